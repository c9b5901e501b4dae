package main

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
)

const module = "github.com/entihub/entihub/"

// source is what reflection cannot tell about a package.
type source struct {
	// comments are found by Type, or by Type.Field.
	comments map[string]string
	// constants are the text constants of each type.
	constants map[string][]string
}

// source reads the package that declares a type.
func (s *schemas) source(t reflect.Type) *source {
	folder, ours := strings.CutPrefix(t.PkgPath(), module)
	if !ours {
		return &source{}
	}
	if known := s.sources[folder]; known != nil {
		return known
	}
	found := &source{comments: map[string]string{}, constants: map[string][]string{}}
	s.sources[folder] = found
	names, err := filepath.Glob(filepath.Join(s.top, folder, "*.go"))
	s.fail(err)
	for _, name := range names {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments)
		s.fail(err)
		if err != nil || strings.HasSuffix(name, "_test.go") {
			continue
		}
		for _, declaration := range file.Decls {
			if general, ok := declaration.(*ast.GenDecl); ok {
				found.add(general)
			}
		}
	}
	return found
}

func (s *source) add(declaration *ast.GenDecl) {
	for _, spec := range declaration.Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			s.comments[spec.Name.Name] = oneLine(cmp.Or(spec.Doc, declaration.Doc))
			if fields, ok := spec.Type.(*ast.StructType); ok {
				for _, field := range fields.Fields.List {
					for _, name := range field.Names {
						s.comments[spec.Name.Name+"."+name.Name] = oneLine(field.Doc)
					}
				}
			}
		case *ast.ValueSpec:
			kind, typed := spec.Type.(*ast.Ident)
			for _, value := range spec.Values {
				if literal, ok := value.(*ast.BasicLit); ok && typed {
					s.constants[kind.Name] = append(s.constants[kind.Name], strings.Trim(literal.Value, `"`))
				}
			}
		}
	}
}

func oneLine(comment *ast.CommentGroup) string {
	return strings.Join(strings.Fields(comment.Text()), " ")
}

var capitalized = regexp.MustCompile(`\b(Entra )?[A-Z]\w*`)

// fieldComment gives a field's comment, with the Go names of its struct's fields replaced by their names in the API.
func (s *schemas) fieldComment(owner reflect.Type, name string) string {
	return capitalized.ReplaceAllStringFunc(s.source(owner).comments[owner.Name()+"."+name], func(word string) string {
		field, _ := owner.FieldByName(word)
		inJSON, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		return cmp.Or(inJSON, field.Tag.Get("query"), field.Tag.Get("path"), field.Tag.Get("header"), word)
	})
}
