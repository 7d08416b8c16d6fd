package emit

import (
	"github.com/dave/jennifer/jen"

	"github.com/svprobe/svprobe/runtime/table"
)

func web(w table.Web) jen.Code {
	return when(w.Probe != "" || len(w.Also)+len(w.FollowUps) > 0, field("Web", jen.Qual(tablePackage, "Web").Add(block(
		optional("Probe", w.Probe),
		when(len(w.Also) > 0, field("Also", slice("Group", w.Also, group))),
		when(len(w.FollowUps) > 0, field("FollowUps", slice("FollowUp", w.FollowUps, followUp))),
	))))
}

func followUp(f table.FollowUp) jen.Code {
	return jen.Values(field("Product", text(f.Product)), field("Path", text(f.Path)), field("Groups", slice("Group", f.Groups, group)))
}

func layers(set table.Layers) jen.Code {
	server, application := jen.Qual(tablePackage, "Server"), jen.Qual(tablePackage, "Application")
	switch set {
	case table.Server:
		return server
	case table.Application:
		return application
	}
	return server.Op("|").Add(application)
}
