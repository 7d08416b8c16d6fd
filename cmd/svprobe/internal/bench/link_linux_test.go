package bench

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// The addresses are reserved for documentation, and exist only in the namespace.
const (
	localNet   = "192.0.2."
	farNet     = "203.0.113."
	ownHost    = 254
	routerHost = 253

	// insideVariable marks the process that has a network namespace of its own.
	insideVariable = "SVPROBE_BENCH_INSIDE"
)

// inNamespace reports whether this process is cut off from every real network. If
// not, it runs the benchmark in one that is, and prints what that printed.
func inNamespace(b *testing.B) bool {
	if os.Getenv(insideVariable) != "" {
		return true
	}
	again := exec.Command(os.Args[0], "-test.run=^$", "-test.bench=^"+b.Name()+"$", "-test.benchtime=1x", "-bin", *binaries, "-probes", *probes)
	again.Env, again.Stdout, again.Stderr = append(os.Environ(), insideVariable+"=1"), os.Stdout, os.Stderr
	again.SysProcAttr = &syscall.SysProcAttr{
		Pdeathsig:   syscall.SIGKILL,
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	if err := again.Start(); err != nil {
		b.Skip("cannot make a network namespace: ", err)
	}
	if err := again.Wait(); err != nil {
		b.Fatal(err)
	}
	b.SkipNow() // the figures are printed
	return false
}

// link is an Ethernet segment that acts as a mirror: a frame for a live host comes
// back, a little later, with its two addresses swapped. So this machine's own
// servers answer for every host, and no checksum changes.
type link struct {
	live  func(host byte) bool // by the last byte of the address
	delay time.Duration        // one way
	loss  float64              // of packets, each way
}

// The parts of a frame.
const (
	macSize    = 6
	typeAt     = 12
	payloadAt  = 14
	typeIPv4   = "\x08\x00"
	typeARP    = "\x08\x06"
	ipSourceAt = payloadAt + 12
	arpOpAt    = payloadAt + 7
	arpFromAt  = payloadAt + 8 // a MAC address and an IP address, and then the target's two
	arpSide    = macSize + 4
	arpReply   = 2
	frameSize  = 1600
)

// plugIn makes the link this namespace's only network, until the benchmark ends.
func (l link) plugIn(b *testing.B) {
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		b.Skip("cannot open /dev/net/tun: ", err)
	}
	request, _ := unix.NewIfreq("mirror")
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err != nil {
		b.Fatal(err)
	}
	device := os.NewFile(uintptr(fd), "mirror")
	b.Cleanup(func() { device.Close() })
	ip := exec.Command("ip", "-batch", "-")
	ip.Stdin = strings.NewReader(fmt.Sprintf("link set lo up\nlink set mirror txqueuelen 10000 up\naddress add %s%d/24 dev mirror\nroute add %s0/24 via %[1]s%[4]d\n",
		localNet, ownHost, farNet, routerHost))
	if out, err := ip.CombinedOutput(); err != nil {
		b.Skipf("cannot set up the network with ip: %v %s", err, out)
	}
	go l.carry(device)
}

func (l link) carry(device *os.File) {
	type flight struct {
		frame   []byte
		arrival time.Time
	}
	flying := make(chan flight, 1<<16)
	defer close(flying)
	go func() {
		for f := range flying {
			time.Sleep(time.Until(f.arrival))
			device.Write(f.frame)
		}
	}()
	dice := rand.New(rand.NewPCG(1, 2))
	for {
		frame := make([]byte, frameSize)
		n, err := device.Read(frame)
		if err != nil {
			return
		}
		switch frame = frame[:n]; string(frame[typeAt:payloadAt]) {
		case typeARP:
			if host := frame[arpFromAt+2*arpSide-1]; host == routerHost || l.live(host) {
				mac := []byte{2, 0, 0, 0, 0, host}
				copy(frame, mac)
				copy(frame[arpFromAt+arpSide:], mac)
				frame[arpOpAt] = arpReply
				device.Write(swapped(swapped(frame, 0, macSize), arpFromAt, arpSide))
			}
		case typeIPv4:
			if l.live(frame[ipSourceAt+7]) && dice.Float64() >= l.loss {
				flying <- flight{swapped(swapped(frame, 0, macSize), ipSourceAt, 4), time.Now().Add(l.delay)}
			}
		}
	}
}

// swapped exchanges two neighbouring fields of one size.
func swapped(frame []byte, at, size int) []byte {
	for i := at; i < at+size; i++ {
		frame[i], frame[i+size] = frame[i+size], frame[i]
	}
	return frame
}
