// Package transport opens a port's connections, shakes hands and reads them. It
// does what a planner asks, and does not know why.
package transport
