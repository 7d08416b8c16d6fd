package compile

import "github.com/svprobe/svprobe/runtime/script/internal/lua/bytecode"

// local is a local variable. Through outer it also stands for a scope: all the
// variables of one function that are visible once it is declared.
type local struct {
	name     string
	outer    *local
	register int
	readOnly bool
	captured bool // by an inner function
	closing  bool // it is, or may be, a to-be-closed variable
}

// count returns the number of variables in the scope.
func (l *local) count() int {
	if l == nil {
		return 0
	}
	return l.register + 1
}

// needsClose reports whether leaving this scope for the enclosing one with
// keep variables takes a Close instruction.
func (l *local) needsClose(keep int) bool {
	for ; l.count() > keep; l = l.outer {
		if l.captured || l.closing {
			return true
		}
	}
	return false
}

func (l *local) hasClosing() bool {
	for l != nil && !l.closing {
		l = l.outer
	}
	return l != nil
}

type function struct {
	params              []*local
	isVararg            bool
	upvalues            []bytecode.Upvalue
	body                block
	firstLine, lastLine int32
	endLine             int32 // of the final return
}

// expr is one of the types below whose name ends in Expr.
type expr interface{ isExpr() }

type exprNode struct{}

func (exprNode) isExpr() {}

type (
	constExpr struct {
		exprNode
		value bytecode.Const
	}
	varargExpr struct{ exprNode }
	localExpr  struct {
		exprNode
		*local
	}
	upvalueExpr struct {
		exprNode
		*local
		index int
	}
	indexExpr struct {
		exprNode
		object, key expr
		line        int32
	}
	callExpr struct {
		exprNode
		callee expr   // the object, for a method call
		method string // or ""
		args   []expr
		line   int32
	}
	functionExpr struct {
		exprNode
		*function
	}
	parenExpr struct {
		exprNode
		inner expr
	}
	unaryExpr struct {
		exprNode
		op      bytecode.Op
		operand expr
		line    int32
	}
	binaryExpr struct {
		exprNode
		op          bytecode.Op // arithmetic, bitwise or Concat
		left, right expr
		line        int32
	}
	compareExpr struct {
		exprNode
		op          bytecode.Op
		negated     bool
		left, right expr
		line        int32
	}
	logicalExpr struct {
		exprNode
		isOr        bool
		left, right expr
	}
	tableExpr struct {
		exprNode
		fields []field
	}
)

// field is an entry of a table constructor. A list item has no key.
type field struct {
	key, value expr
	line       int32
}

type block []statement

type statement struct {
	line int32
	stmt
}

// stmt is one of the types below.
type stmt interface{ generate(g *generator) }

type (
	localStmt struct {
		vars      []*local
		values    []expr
		recursive bool // local function
	}
	assignStmt struct{ targets, values []expr }
	callStmt   struct{ call *callExpr }
	doStmt     struct{ body block }
	returnStmt struct{ values []expr }
	ifStmt     struct {
		branches  []branch
		otherwise block
	}
	whileStmt struct {
		branch
		exit *label
	}
	repeatStmt struct {
		branch
		exit *label
	}
	forStmt struct {
		isNumeric    bool
		values       []expr
		hidden, vars []*local
		body         block
		exit         *label
	}
	gotoStmt struct {
		name   string
		line   int32
		scope  *local // shrinks as the parser leaves blocks
		target *label
	}
	label struct {
		name    string
		line    int32
		scope   *local
		placed  bool
		pc      int
		waiting []int // jumps to it from above
	}
)

type branch struct {
	condition expr
	body      block
}
