package compile

import (
	"cmp"
	"slices"

	"github.com/svprobe/svprobe/gen/internal/probefile"
	"github.com/svprobe/svprobe/runtime/table"
)

// addWeb takes the groups of the #@also lines and then of each follow-up. It
// makes new slices, since the old ones may be the base table's.
func (l *layer) addWeb(parsed *probefile.Web, groups []table.Group) {
	web := &l.table.Web
	web.Probe = cmp.Or(parsed.Probe.Value, web.Probe)
	if len(parsed.Also) > 0 {
		web.Also = slices.Concat(groups[:1], web.Also)
	}
	web.FollowUps = slices.Clone(web.FollowUps)
	for i, f := range parsed.FollowUps {
		added := table.FollowUp{Product: f.Product.Value, Path: f.Path.Value, Groups: []table.Group{groups[1+i]}}
		switch earlier := web.FollowUp(added.Product); {
		case earlier == nil || earlier.Product != added.Product:
			web.FollowUps = append(web.FollowUps, added)
		case earlier.Path == added.Path:
			earlier.Groups = append(added.Groups, earlier.Groups...)
		default:
			*earlier = added
		}
	}
}
