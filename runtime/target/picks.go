package target

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Columns picks the columns of tables, in place of the reader's own choice. The
// zero Columns picks none.
type Columns struct{ picks []pick }

type pick struct{ role, column string }

// ParseColumns reads a list such as "Private IP,port=3". An item is a heading,
// in any letter case, or a column's number from 1. It may start with its role:
// host=, port=, proto= or name=. Without one it is port if the column holds
// ports, and otherwise host. "port=none" takes no ports from the table.
func ParseColumns(list string) (Columns, error) {
	var c Columns
	for item := range strings.SplitSeq(list, ",") {
		role, column, hasRole := strings.Cut(item, "=")
		if role = strings.ToLower(strings.TrimSpace(role)); !hasRole {
			role, column = "", item
		} else if !slices.Contains([]string{"host", "port", "proto", "name"}, role) {
			return Columns{}, fmt.Errorf("the role %s is not host, port, proto or name", quote(role))
		}
		if column = strings.TrimSpace(column); column == "" {
			return Columns{}, errors.New("expected headings or numbers of columns")
		}
		c.picks = append(c.picks, pick{role, column})
	}
	return c, nil
}

func (p pick) matches(heading string) bool {
	return strings.EqualFold(strings.Join(strings.Fields(plainText(heading)), " "), strings.Join(strings.Fields(plainText(p.column)), " "))
}

// names reports whether a heading is one of those picked.
func (c Columns) names(heading string) bool {
	return slices.ContainsFunc(c.picks, func(p pick) bool { return p.matches(heading) })
}

// pick returns the item that would pick the column, fit for a shell.
func (c *column) pick() string {
	if c.heading == "" || strings.ContainsAny(c.heading, ",=$`!") || quote(c.heading) != `"`+c.heading+`"` {
		return strconv.Itoa(c.index + 1)
	}
	return quote(c.heading)
}

// apply returns the layout as far as the picks give it, and whether they say where the ports are.
func (c Columns) apply(all columns) (l layout, hasPorts bool, err error) {
	for _, p := range c.picks {
		at := slices.IndexFunc(all, func(c *column) bool { return p.matches(c.heading) })
		if number, ok := parseNumber(p.column, len(all)); ok {
			at = number - 1
		}
		if at < 0 && p == (pick{"port", "none"}) {
			hasPorts = true
			continue
		} else if at < 0 {
			return l, false, fmt.Errorf("there is no column %s among %s, so the table is not read", quote(p.column), all.titles(", "))
		}
		picked, usual := all[at], "host"
		if picked.isHeadedPorts() || picked.mostly(picked.numbers) {
			usual = "port"
		} else if picked.mostly(picked.protocols) {
			usual = "proto"
		}
		switch cmp.Or(p.role, usual) {
		case "host":
			l.hosts = append(l.hosts, picked)
		case "port":
			l.ports, hasPorts = append(l.ports, picked), true
		case "proto":
			l.protocol = picked
		case "name":
			l.label = picked
		}
	}
	return l, hasPorts, nil
}
