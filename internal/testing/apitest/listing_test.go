package apitest

import (
	"fmt"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"
)

// unnameable marks a type that is unexported, or internal with no public alias.
const unnameable = "<hidden>"

// A listing has a line for each thing that a program can rely on, so that an addition changes no line.
type listing struct {
	lines []string
	// aliases holds the public name of each internal type that has one.
	aliases map[string]string
}

// list returns the sorted lines of some packages. An alias counts as the type that it stands for.
func list(packages []*types.Package) []string {
	var exported []types.Object
	for _, p := range packages {
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				exported = append(exported, object)
			}
		}
	}
	l := listing{aliases: map[string]string{}}
	for _, object := range exported {
		if name, ok := object.(*types.TypeName); ok && name.IsAlias() {
			target, _, _ := strings.Cut(types.Unalias(name.Type()).String(), "[") // Less its type parameters.
			l.aliases[target] = nameOf(name)
		}
	}
	for _, object := range exported {
		l.addObject(object)
	}
	slices.Sort(l.lines)
	return l.lines
}

func nameOf(object types.Object) string { return short(object.Pkg().Path()) + "." + object.Name() }

func short(path string) string {
	return strings.TrimPrefix(strings.TrimPrefix(path, module+"/"), "github.com/ppgd/")
}

func (l *listing) add(words ...string) { l.lines = append(l.lines, strings.Join(words, " ")) }

func (l *listing) addObject(object types.Object) {
	name := nameOf(object)
	switch object := object.(type) {
	case *types.Const:
		// The values of an enumeration get stored. A plain number is a limit or a version, which may rise.
		if _, enumerated := object.Type().(*types.Named); enumerated {
			l.add(name, "const", l.spell(object.Type()), "=", object.Val().ExactString())
		} else {
			l.add(name, "const", l.spell(object.Type()))
		}
	case *types.Var:
		l.add(name, "var", l.spell(object.Type()))
	case *types.Func:
		l.add(name, l.spell(object.Type()))
	case *types.TypeName:
		l.addType(name, types.Unalias(object.Type()))
	}
}

func (l *listing) addType(name string, t types.Type) {
	head := "type"
	if named, ok := t.(*types.Named); ok {
		for parameter := range named.TypeParams().TypeParams() {
			head += "[" + l.spell(parameter.Constraint()) + "]"
		}
	}
	if fields, ok := t.Underlying().(*types.Struct); ok {
		l.add(name, head, "struct")
		for field := range fields.Fields() {
			if field.Exported() {
				l.add(name+"."+field.Name(), map[bool]string{false: "field", true: "embedded"}[field.Embedded()], l.spell(field.Type()))
			}
		}
	} else {
		// An interface is one line, as a new method breaks those who implement it.
		l.add(name, head, l.spell(t.Underlying()))
	}
	if types.IsInterface(t) {
		return
	}
	onValue := types.NewMethodSet(t)
	for selection := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if method := selection.Obj(); method.Exported() {
			kind := "method"
			if onValue.Lookup(method.Pkg(), method.Name()) == nil {
				kind = "pointer method"
			}
			l.add(name+"."+method.Name(), kind, l.spell(method.Type()))
		}
	}
}

var ownType = regexp.MustCompile(regexp.QuoteMeta(module) + `[\w/]*\.\w+`)

// spell writes a type with the names that another module would use.
func (l *listing) spell(t types.Type) string {
	return ownType.ReplaceAllStringFunc(withoutParameterNames(t), func(full string) string {
		dot := strings.LastIndexByte(full, '.')
		if alias, ok := l.aliases[full]; ok {
			return alias
		}
		// Protobuf gives a oneof an unexported interface, which its exported cases implement.
		oneof := strings.HasPrefix(full, module+"/proto.is")
		if isInternal(full[:dot]) || !token.IsExported(full[dot+1:]) && !oneof {
			return unnameable + short(full)
		}
		return short(full)
	})
}

func withoutParameterNames(t types.Type) string {
	var parts []string
	switch t := t.(type) {
	case *types.Signature:
		for _, tuple := range []*types.Tuple{t.Params(), t.Results()} {
			var items []string
			for v := range tuple.Variables() {
				items = append(items, withoutParameterNames(v.Type()))
			}
			if last := len(items) - 1; t.Variadic() && len(parts) == 0 {
				items[last] = "..." + strings.TrimPrefix(items[last], "[]")
			}
			parts = append(parts, strings.Join(items, ", "))
		}
		return strings.TrimSuffix(fmt.Sprintf("func(%s) (%s)", parts[0], parts[1]), " ()")
	case *types.Interface:
		if t.IsMethodSet() {
			for method := range t.Methods() {
				parts = append(parts, method.Name()+strings.TrimPrefix(withoutParameterNames(method.Type()), "func"))
			}
			return "interface{" + strings.Join(parts, "; ") + "}"
		}
	}
	return t.String()
}
