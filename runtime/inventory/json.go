package inventory

import (
	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/internal/parse"
	"github.com/svprobe/svprobe/runtime/prober"
)

func (r *reader) readJSON() error {
	fields := newFieldsByName()
	for {
		object, err := r.in.JSON()
		if err != nil {
			if r.broken(err) {
				continue
			}
			return err
		}
		r.checkEncoding(object.Raw)
		row := flat.Row{flat.OpenOnly: "true"}
		fields.flatten(&row, "", object)
		r.add(&row)
	}
}

// flatten puts an object's members in the fields with their names, after a prefix.
func (fields fieldsByName) flatten(row *flat.Row, prefix string, object *parse.Node) {
	for i := range object.Children {
		member := &object.Children[i]
		field, known := fields[prefix+member.Name]
		switch {
		case prefix == "" && (member.Name == "tls" || member.Name == "http"):
			fields.flatten(row, member.Name+"_", member)
		case prefix == "" && member.Name == "rtt":
			row[flat.RTT] = member.Text + "s"
		case !known, field == flat.CPE23:
		case member.Kind != parse.Array:
			row[field] = plainSpaces(member.Text)
		case field == flat.Scripts:
			row[flat.ScriptsJSON] = member.Raw
		case field == flat.Responses:
			row[field] = member.Raw
		case field == flat.Software:
			row[field] = jsonSoftware(member)
		default:
			row[field] = flat.JoinWords(items(member))
		}
	}
}

func items(array *parse.Node) []string {
	texts := make([]string, len(array.Children))
	for i := range array.Children {
		texts[i] = array.Children[i].Text
	}
	return texts
}

func jsonSoftware(array *parse.Node) string {
	list := make([]prober.Software, len(array.Children))
	for i := range array.Children {
		item := &array.Children[i]
		list[i] = prober.Software{Product: item.Child("product").Text, Version: item.Child("version").Text, CPE: items(item.Child("cpe"))}
	}
	return flat.JoinSoftware(list, func(text string) string { return text })
}
