package planner

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestNoSocketGoroutineOrClock(t *testing.T) {
	imports, err := exec.Command("go", "list", "-deps", ".").Output()
	if err != nil || slices.Contains(strings.Fields(string(imports)), "net") {
		t.Errorf("the package depends on net, or go list failed: %v", err)
	}
	names, _ := filepath.Glob("*.go")
	for _, name := range names {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			switch node := node.(type) {
			case *ast.GoStmt:
				t.Errorf("%v starts a goroutine", files.Position(node.Pos()))
			case *ast.SelectorExpr:
				from, _ := node.X.(*ast.Ident)
				if from != nil && from.Name == "time" && !slices.Contains([]string{"Time", "Duration", "Second", "Millisecond"}, node.Sel.Name) {
					t.Errorf("%v uses time.%s", files.Position(node.Pos()), node.Sel.Name)
				}
			}
		}
	}
}
