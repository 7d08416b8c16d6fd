package bytecode

// An index finds the signatures of a group that could match a reply.
//
// Most signatures have a key: a window of text that every matching reply
// contains, filed under the hash of its rarest gram of four bytes. One with
// alternatives may have several. The rest are listed under the reply's first
// byte, or for every reply. Each signature also has a guard, which a candidate
// must pass before its program is run.
//
// From format 2 on, an index may be sparse: only the grams at a reply's even
// offsets are looked up. A key that may lie anywhere is then filed under two
// neighbouring grams, and one with a fixed place under a gram at an even offset.
//
// The index starts with two u16s and four u32s. Its sections follow in the same order.
const (
	IndexBits    = 0  // there are 1<<bits buckets
	IndexSparse  = 2  // 1 if the index is sparse, or else 0
	IndexFilter  = 4  // offset of a byte per bucket, with a bit for each FilterBits more of the hash
	IndexBuckets = 8  // offset of a u32 per bucket and one more: where its keys start
	IndexLists   = 12 // offset of a u32 per list and one more: where its u32 signature numbers start
	IndexGuards  = 16 // offset of a guard per signature
	IndexHeader  = 20
)

const (
	// FilterBits is how many more bits of the hash the filter uses than the buckets.
	FilterBits = 3
	// ListAlways is the list for every reply. Lists 0 to 255 are by first byte.
	ListAlways = 256
	// GramSize is the length of a gram.
	GramSize = 4
	// FoldBit is set in every byte of a window, and of a reply before it is
	// compared, so that case does not count. A zero in a window is any byte.
	FoldBit = 0x20
)

// The parts of a key.
const (
	KeySignature = 0 // u32: the signature's number in its group
	KeyPosition  = 4 // u16: where in the reply the gram must be, or Anywhere
	KeyLead      = 6 // u8: where in the window the gram is
	KeyWindow    = 8 // WindowSize bytes
	KeySize      = KeyWindow + WindowSize

	WindowSize = 24
	Anywhere   = 1<<16 - 1
)

// The parts of a guard.
const (
	GuardLength = 0  // u32: the shortest reply that can match
	GuardMask   = 4  // GuardSpan bytes: the bits of the reply's head that are known
	GuardValue  = 20 // GuardSpan bytes: what they are
	GuardSize   = 36

	GuardSpan = 16
)

// Hash mixes a folded gram. Its top bits are the ones to use.
func Hash(gram uint32) uint32 { return gram * 0x9E3779B1 }
