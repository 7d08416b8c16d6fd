package selection

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Runlevels gives each script a level, from 1, above those of its
// dependencies. Dependencies that are not keys of the map do not count.
func Runlevels(dependencies map[string][]string) (map[string]int, error) {
	levels := make(map[string]int, len(dependencies))
	var path []string
	var visit func(name string) error
	visit = func(name string) error {
		if _, selected := dependencies[name]; !selected || levels[name] > 0 {
			return nil
		}
		if at := slices.Index(path, name); at >= 0 {
			return fmt.Errorf("script dependencies form a cycle: %s -> %s", strings.Join(path[at:], " -> "), name)
		}
		path = append(path, name)
		highest := 0
		for _, dependency := range dependencies[name] {
			if err := visit(dependency); err != nil {
				return err
			}
			highest = max(highest, levels[dependency])
		}
		path = path[:len(path)-1]
		levels[name] = highest + 1
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(dependencies)) {
		if err := visit(name); err != nil {
			return nil, err
		}
	}
	return levels, nil
}
