// Package bench holds the benchmarks of the compiler and the matcher. They use
// an installed Nmap's probe file, or the built-in one where there is none.
package bench
