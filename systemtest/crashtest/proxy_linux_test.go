package crashtest

import (
	"bytes"
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// proxy is a link on loopback that can be stalled and cut. Its address outlives what is behind it.
type proxy struct {
	address string
	target  atomic.Pointer[net.Addr]
	// While deaf is set, answers are held back. Requests still get through.
	deaf atomic.Bool
	// While muteInCopy is set, a link that begins a COPY sends none of its rows.
	muteInCopy atomic.Bool
	// links holds a function that closes each open link.
	links sync.Map
}

func newProxy(t *testing.T) *proxy {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	p := &proxy{address: listener.Addr().String()}
	t.Cleanup(func() {
		listener.Close()
		p.cut()
	})
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			go p.link(near)
		}
	}()
	return p
}

func (p *proxy) lead(to net.Addr) { p.target.Store(&to) }

func (p *proxy) link(near net.Conn) {
	defer near.Close()
	target := p.target.Load()
	if target == nil {
		return
	}
	alive, cut := context.WithCancel(context.Background())
	defer cut()
	far, err := new(net.Dialer).DialContext(alive, (*target).Network(), (*target).String())
	if err != nil {
		return
	}
	defer far.Close()
	p.links.Store(near, cut)
	defer p.links.Delete(near)
	hold := func(held *atomic.Bool) {
		for held.Load() && alive.Err() == nil {
			time.Sleep(time.Millisecond)
		}
	}
	relay := func(to, from net.Conn, held *atomic.Bool) {
		defer cut()
		for buffer := make([]byte, 32<<10); ; {
			n, err := from.Read(buffer)
			hold(held)
			data := buffer[:n]
			if start := bytes.Index(data, []byte(copyEnd)); start >= 0 && p.muteInCopy.Load() {
				_, err = to.Write(data[:start+len(copyEnd)])
				data = data[start+len(copyEnd):]
				hold(&p.muteInCopy)
			}
			if err != nil || alive.Err() != nil {
				return
			}
			if _, err := to.Write(data); err != nil {
				return
			}
		}
	}
	go relay(far, near, new(atomic.Bool))
	go relay(near, far, &p.deaf)
	<-alive.Done()
}

// copyEnd is the end of the statement that begins a COPY.
const copyEnd = "FROM STDIN (FORMAT binary)\x00"

// cut ends every link, and drops what was held back.
func (p *proxy) cut() {
	p.links.Range(func(_, cut any) bool {
		cut.(context.CancelFunc)()
		return true
	})
	p.deaf.Store(false)
}
