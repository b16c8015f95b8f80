package main

import (
	"fmt"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// surface gives the form of each name that another module can import, such as "csd/accounts.Member.Code".
// A form is written from types, with aliases resolved and no names for parameters, so it does not depend on the source's text.
type surface map[string]string

// goCode is a module's type-checked packages, by path.
type goCode map[string]*types.Package

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }

// exported gives the declarations that another module can import.
func (code goCode) exported() (objects []types.Object) {
	for path, p := range code {
		if isInternal(path) || p.Name() == "main" {
			continue
		}
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				objects = append(objects, object)
			}
		}
	}
	return objects
}

func fullName(object types.Object) string {
	if object.Pkg() == nil {
		return object.Name()
	}
	return object.Pkg().Path() + "." + object.Name()
}

func (code goCode) surface() surface {
	s := surface{}
	for _, object := range code.exported() {
		name, form := fullName(object), written(object.Type())
		switch object := object.(type) {
		case *types.Const:
			s[name] = "const " + form + " = " + object.Val().ExactString()
		case *types.Var:
			s[name] = "var " + form
		case *types.Func:
			s[name] = form
		case *types.TypeName:
			s.addType(name, denoted(object))
		}
	}
	return s
}

// denoted gives the type that a name stands for. A generic alias stands for the generic type that it instantiates.
func denoted(name *types.TypeName) types.Type {
	alias, isAlias := name.Type().(*types.Alias)
	named, isNamed := types.Unalias(name.Type()).(*types.Named)
	if isAlias && isNamed && alias.TypeParams().Len() > 0 {
		return named.Origin()
	}
	return types.Unalias(name.Type())
}

// addType lists a type's fields and methods one by one, since it may gain some. An interface may not.
func (s surface) addType(name string, t types.Type) {
	shape := "struct"
	if _, isStruct := t.Underlying().(*types.Struct); !isStruct {
		shape = written(t.Underlying())
	}
	if named, isNamed := t.(*types.Named); isNamed {
		shape = typeParameters(named.TypeParams()) + shape
	}
	s[name] = "type " + written(t) + " " + shape
	for _, field := range fieldNames(t, map[types.Type]bool{}) {
		found, path, _ := types.LookupFieldOrMethod(t, true, nil, field)
		if v, isField := found.(*types.Var); isField {
			s[name+"."+field] = prefixIf(len(path) > 1, promoted) + "field " + written(v.Type())
		}
	}
	onValue := types.NewMethodSet(t)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if f := method.Obj(); f.Exported() {
			needsPointer := onValue.Lookup(nil, f.Name()) == nil
			s[name+"."+f.Name()] = prefixIf(needsPointer, onPointer) + "method " + written(method.Type())
		}
	}
}

// A name may lose these limits, but not gain them: a promoted field cannot be set in a literal.
const promoted, onPointer = "promoted ", "pointer "

func prefixIf(condition bool, prefix string) string {
	if condition {
		return prefix
	}
	return ""
}

// fieldNames gives the exported fields of a struct, and of those that it embeds.
func fieldNames(t types.Type, seen map[types.Type]bool) (names []string) {
	if pointer, isPointer := t.Underlying().(*types.Pointer); isPointer {
		t = pointer.Elem()
	}
	fields, isStruct := t.Underlying().(*types.Struct)
	if !isStruct || seen[t] {
		return nil
	}
	seen[t] = true
	for field := range fields.Fields() {
		if field.Exported() {
			names = append(names, field.Name())
		}
		if field.Embedded() {
			names = append(names, fieldNames(field.Type(), seen)...)
		}
	}
	return names
}

// written gives the same text for identical types.
func written(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		return types.Typ[t.Kind()].Name()
	case *types.Named:
		arguments := slices.Collect(t.TypeArgs().Types())
		return fullName(t.Obj()) + prefixIf(len(arguments) > 0, "["+writtenList(arguments)+"]")
	case *types.TypeParam:
		return fmt.Sprint("$", t.Index())
	case *types.Pointer:
		return "*" + written(t.Elem())
	case *types.Slice:
		return "[]" + written(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), written(t.Elem()))
	case *types.Map:
		return "map[" + written(t.Key()) + "]" + written(t.Elem())
	case *types.Chan:
		return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + written(t.Elem())
	case *types.Signature:
		parameters := writtenList(typesOf(t.Params())) + prefixIf(t.Variadic(), " ...")
		return "func" + typeParameters(t.TypeParams()) + "(" + parameters + ") (" + writtenList(typesOf(t.Results())) + ")"
	case *types.Struct:
		var fields []string
		for field := range t.Fields() {
			fields = append(fields, field.Name()+" "+written(field.Type()))
		}
		return "struct{" + strings.Join(fields, "; ") + "}"
	case *types.Interface:
		var parts []string
		for method := range t.Methods() {
			parts = append(parts, method.Name()+" "+written(method.Type()))
		}
		if !t.IsMethodSet() {
			parts = append(parts, writtenList(slices.Collect(t.EmbeddedTypes())))
		}
		return "interface{" + strings.Join(parts, "; ") + "}"
	default:
		return t.String()
	}
}

func writtenList(list []types.Type) string {
	texts := make([]string, len(list))
	for i, t := range list {
		texts[i] = written(t)
	}
	return strings.Join(texts, ", ")
}

func typesOf(tuple *types.Tuple) (list []types.Type) {
	for v := range tuple.Variables() {
		list = append(list, v.Type())
	}
	return list
}

func typeParameters(list *types.TypeParamList) string {
	var constraints []types.Type
	for parameter := range list.TypeParams() {
		constraints = append(constraints, parameter.Constraint())
	}
	return prefixIf(len(constraints) > 0, "["+writtenList(constraints)+"]")
}

var qualifiedName = regexp.MustCompile(`\bcsd(/\w+)+\.\w+`)

// followAliases rewrites a recorded form with the types that its names stand for in this code.
func (code goCode) followAliases(form string) string {
	return qualifiedName.ReplaceAllStringFunc(form, func(qualified string) string {
		path, name, _ := strings.Cut(qualified, ".")
		if code[path] == nil {
			return qualified
		}
		declared, isType := code[path].Scope().Lookup(name).(*types.TypeName)
		if !isType {
			return qualified
		}
		return written(denoted(declared))
	})
}

// breaks says which names of a release have gone from this code, or have another type in it.
func (code goCode) breaks(released surface) (breaks []string) {
	now := code.surface()
	for _, name := range slices.Sorted(maps.Keys(released)) {
		was, is := code.followAliases(released[name]), now[name]
		switch is {
		case was, strings.TrimPrefix(was, promoted), strings.TrimPrefix(was, onPointer):
		case "":
			breaks = append(breaks, name+" has gone")
		default:
			breaks = append(breaks, fmt.Sprintf("%s was %s, and is %s", name, was, is))
		}
	}
	return breaks
}

// text gives one line for each name, in order.
func (s surface) text() string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(s)) {
		fmt.Fprintln(&text, name, s[name])
	}
	return text.String()
}

func parseSurface(text string) surface {
	s := surface{}
	for line := range strings.Lines(text) {
		name, form, _ := strings.Cut(strings.TrimSpace(line), " ")
		s[name] = form
	}
	return s
}
