// Package proof holds the mathematics of the seals: Merkle trees (RFC 6962), signed checkpoints, and their keys.
// It needs no database, so that whoever holds a proof can check it anywhere. See docs/seals.md.
package proof

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"

	"golang.org/x/mod/sumdb/tlog"
)

// Tree is a Merkle tree that grows by its leaves. Its zero value is empty.
type Tree struct {
	size   int64
	hashes nodes
}

// nodes are all of a tree's hashes, in the order in which tlog numbers them.
type nodes []tlog.Hash

// ReadHashes is how tlog asks for them.
func (n nodes) ReadHashes(indexes []int64) ([]tlog.Hash, error) {
	hashes := make([]tlog.Hash, len(indexes))
	for i, index := range indexes {
		hashes[i] = n[index]
	}
	return hashes, nil
}

// must is for tlog's errors about a tree in memory, which only a wrong index can cause.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Add appends a leaf.
func (t *Tree) Add(leaf string) {
	t.hashes = append(t.hashes, must(tlog.StoredHashes(t.size, []byte(leaf), t.hashes))...)
	t.size++
}

// Size gives the number of leaves.
func (t *Tree) Size() int64 { return t.size }

// Root gives the hash that stands for every leaf, in hexadecimal.
func (t *Tree) Root() string { return toHex(must(tlog.TreeHash(t.size, t.hashes))) }

// Inclusion proves that a leaf is in a tree, and shows no other leaf.
type Inclusion struct {
	Index int64    `json:"index" doc:"The leaf's place, from 0."`
	Size  int64    `json:"size"  doc:"How many leaves the tree has."`
	Path  []string `json:"path"  doc:"The hashes beside the way from the leaf to the root."`
}

// Include proves that the leaf at an index is in the tree.
func (t *Tree) Include(index int64) Inclusion {
	return Inclusion{Index: index, Size: t.size, Path: toHexes(must(tlog.ProveRecord(t.size, index, t.hashes)))}
}

// Check fails unless the leaf is in the tree that has this root.
func (p Inclusion) Check(leaf, root string) error {
	hashes, err := fromHexes(append([]string{root}, p.Path...))
	if err != nil {
		return err
	}
	if p.Size > maxSize {
		return errTooLarge
	}
	return tlog.CheckRecord(hashes[1:], p.Size, hashes[0], p.Index, tlog.RecordHash([]byte(leaf)))
}

// maxSize keeps a stated size within what tlog can halve.
const maxSize = 1 << 40

var errTooLarge = errors.New("no tree is that large")

// Extend proves that the tree begins with the leaves that it had at an earlier size.
func (t *Tree) Extend(size int64) []string {
	return toHexes(must(tlog.ProveTree(t.size, size, t.hashes)))
}

func toHex(hash tlog.Hash) string { return hex.EncodeToString(hash[:]) }

func toHexes(hashes []tlog.Hash) []string {
	texts := make([]string, len(hashes))
	for i, hash := range hashes {
		texts[i] = toHex(hash)
	}
	return texts
}

func fromHexes(texts []string) ([]tlog.Hash, error) {
	hashes := make([]tlog.Hash, len(texts))
	for i, text := range texts {
		raw, err := hex.DecodeString(text)
		if err != nil || len(raw) != tlog.HashSize {
			return nil, fmt.Errorf("%.80q is not a SHA-256 in hexadecimal", text)
		}
		hashes[i] = tlog.Hash(raw)
	}
	return hashes, nil
}

// AppendField frames a value by its length, so that no two lists of values give the same bytes.
func AppendField[Value string | []byte](to []byte, value Value) []byte {
	return append(binary.BigEndian.AppendUint32(to, uint32(len(value))), value...)
}
