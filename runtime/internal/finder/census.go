package finder

import "time"

const (
	// A host may accept on every port if at least crowd are open, and nine in ten of
	// those tried. It does if few of them can be named, or if throng are open.
	crowd  = 32
	throng = 100

	// namingTime is enough for real servers to be named, slow greeters among them.
	namingTime = 11 * time.Second
)

// census counts a host's TCP ports, to notice a middlebox or a tarpit that accepts on all.
type census struct {
	open, shut     int
	named, unnamed int       // of the open ones that have been probed
	crowded        time.Time // since when crowd are open
}

func (c *census) found(now time.Time, open bool) {
	if !open {
		c.shut++
	} else if c.open++; c.open == crowd {
		c.crowded = now
	}
}

func (c *census) probed(named bool) {
	if named {
		c.named++
	} else {
		c.unnamed++
	}
}

func (c *census) mostlyOpen() bool { return c.open >= crowd && c.open >= 9*c.shut }

// hollow reports whether the host accepts on every port with nothing behind most.
func (c *census) hollow(now time.Time) bool {
	return c.mostlyOpen() && 4*c.named < c.open && (c.unnamed >= crowd || now.Sub(c.crowded) >= namingTime)
}

func (c *census) acceptsAll(now time.Time) bool {
	return c.hollow(now) || c.mostlyOpen() && c.open >= throng
}
