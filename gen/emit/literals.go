package emit

import (
	"strconv"

	"github.com/dave/jennifer/jen"
)

// field is a keyed element. Keys let later releases add fields without breaking
// the tables that users have generated.
func field(name string, value jen.Code) jen.Code { return jen.Id(name).Op(":").Add(value) }

func when(condition bool, code jen.Code) jen.Code {
	if !condition {
		return jen.Null()
	}
	return code
}

func optional(name, value string) jen.Code { return when(value != "", field(name, text(value))) }

// text quotes in ASCII, so that the output does not depend on the toolchain's
// Unicode tables.
func text(value string) jen.Code { return jen.Op(strconv.QuoteToASCII(value)) }

// block is a composite literal with an element on each line.
func block(elements ...jen.Code) *jen.Statement {
	return jen.Custom(jen.Options{Open: "{", Close: "}", Separator: ",", Multi: true}, elements...)
}

func each[T any](items []T, element func(T) jen.Code) []jen.Code {
	elements := make([]jen.Code, len(items))
	for i, item := range items {
		elements[i] = element(item)
	}
	return elements
}

// list is a composite literal on one line.
func list[T any](items []T, element func(T) jen.Code) jen.Code {
	return jen.Values(each(items, element)...)
}

// slice is a slice of a type of package table, with a row on each line.
func slice[T any](typeName string, items []T, element func(T) jen.Code) jen.Code {
	return jen.Index().Qual(tablePackage, typeName).Add(block(each(items, element)...))
}
