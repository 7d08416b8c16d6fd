// Package probes holds the built-in signatures, the port table and their test
// cases. It has no code: go generate compiles them into package generated.
package probes

//go:generate go run ../cmd/probegen --package generated --out ../generated --services nmap-services nmap-service-probes
