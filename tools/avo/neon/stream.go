package neon

// streams emits each instruction for several independent vectors in turn, so that the processor has work while
// it waits for a result. Variable i of stream k is register mostStreams·i + k.
type streams struct{ count vec }

const mostStreams = 4

// There is room for seven variables. The registers after them are the same for all streams.
const (
	sharedRegister   vec = 7 * mostStreams
	constantRegister vec = 31
)

// An operand is a variable, or a vec or a constant that all the streams share.
type operand interface{ register(stream vec) vec }

type variable vec

func (v variable) register(stream vec) vec { return mostStreams*vec(v) + stream }
func (v vec) register(vec) vec             { return v }
func (constant) register(vec) vec          { return constantRegister }

// do takes at most one constant.
func (s streams) do(op instruction, operands ...operand) {
	for _, o := range operands {
		if c, ok := o.(constant); ok {
			set(constantRegister, c)
		}
	}
	for k := range s.count {
		var registers []vec
		for _, o := range operands {
			registers = append(registers, o.register(k))
		}
		op(registers...)
	}
}

func (s streams) set(v variable, c constant) {
	for k := range s.count {
		set(v.register(k), c)
	}
}

func (s streams) bytes() int               { return int(s.count) * vectorBytes }
func (s streams) load(v variable, from gp) { load(v.register(0), from, s.bytes()) }
func (s streams) peek(v variable, from gp) { peek(v.register(0), from, s.bytes()) }
func (s streams) store(v variable, to gp)  { store(v.register(0), to, s.bytes()) }

// stream emits body for all the whole vectors in a slice parameter of float64, and returns how many numbers
// they held. The body may stop early by a jump to the label "stop".
func stream(slice string, body func(streams)) (done gp) {
	left := length(slice)
	for _, count := range []vec{mostStreams, 1} {
		loop(left, 2*int(count), func() { body(streams{count}) })
	}
	place("stop")
	return allBut(left, length(slice))
}
