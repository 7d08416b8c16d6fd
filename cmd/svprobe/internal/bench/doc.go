// Package bench times whole runs of svprobe against mock servers, on loopback and
// on networks that it makes, beside a program that only dials and reads, and beside
// Nmap where it is installed. `make bench` builds the binaries and runs it.
package bench
