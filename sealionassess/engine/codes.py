"""The numbers that the graph, the tape and the kernels agree on: operations, sizes and the fields of records."""

# Arithmetic. A tape holds all of it as MULADD, a * b + c.
ADD, SUB, MUL, MULADD = range(4)
# Elementwise operations, which leave behind their partial derivatives in the first two operands.
EXP, LOG, LOG1P, SQRT, ABS, ILOGIT, SOFTPLUS, LGAMMA = range(4, 12)
DIV, POW, MIN, MAX = range(12, 16)
SELECT, GUARD = range(16, 18)  # a if c > 0 else b; 0 if b <= a <= c else NaN
# Operations with any number of operands.
SUM, TOTAL, EIGEN, CHOOSE = range(18, 22)
# On a tape, ilogit(x), ilogit(-x), softplus(x) and softplus(-x) of a scalar are one operation with four results.
LOGISTIC = 22
# Nodes that compute nothing.
INPUT, COLUMN, COMPONENT = range(23, 26)
# Scalars copied side by side, and the inner product of two such copies.
VECTOR, DOT = range(26, 28)

LINE = 8  # the numbers in a cache line
# Lanes evaluated together: a recursion of some hundreds of operations then stays in the level-2 cache.
BLOCK = 64
# Lanes held in the processor's registers at once. More would spill from those of AVX2, and waste work on small batches.
STRIP = 16
# Up to here, a vector pass for each option beats a look-up for each lane, and a lane's index is one byte.
FEW_OPTIONS = 8
MEMORY = 30  # the steps that L-BFGS remembers
DIRECTIONS = 16  # those swept together for higher derivatives
STEP = 5  # the numbers in one of their steps: an operation, three operands, and the cell of its result


class Record(type):
    """The metaclass of a record, whose members are the positions of its fields. LENGTH is their number.

    The members are plain integers, which numba compiles as constants; an enum's cannot index a pointer.
    """


class Header(metaclass=Record):
    """The counts and offsets that start a tape's code. Its workspace starts with one value for each slot."""

    INPUTS, SLOTS, WIDTH, GROUP_COUNT, OUTPUT_COUNT = range(5)
    GROUPS, OPERANDS, ADJOINTS, PARTIALS, DESK, SCRATCH, LENGTH = range(5, 12)


class Group(metaclass=Record):
    """COUNT operations of one kind, whose results fill the slots from SLOT.

    Their operands and partial derivatives start at EDGE. DETAIL is where their multiply-adds (three slots each), lane
    routine or elimination plan starts, or the length of their vectors.
    """

    OP, SLOT, COUNT, ARITY, EDGE, DETAIL, LENGTH = range(7)


class Lanes(metaclass=Record):
    """A lane routine. Independent totals are computed together: the first has their number in TOGETHER, the rest 0."""

    TOGETHER, FIRST_LANE, STOP_LANE, STEPS, STEP_COUNT, FIRST_ADJOINT, REGISTERS = range(7)


class LaneStep(metaclass=Record):
    """One operation of a lane routine, with registers for slots.

    At EDGE are its operands and then their adjoints, with 0 for none. DETAIL is where its column, index or partial
    derivatives start.
    """

    OP, SLOT, OWN_ADJOINT, ARITY, EDGE, DETAIL, LENGTH = range(7)


class Desk(metaclass=Record):
    """Where a workspace's threads take the NEXT piece up to END.

    HANDS extra threads are woken, each at a post. ACQUIRE and RELEASE are the addresses of the functions for locks.
    """

    NEXT, END, WITH_GRADIENT, HANDS, POSTS, ACQUIRE, RELEASE, LENGTH = range(8)


class Post(metaclass=Record):
    """An extra thread's two locks, and whether it is to end."""

    GO, DONE, DISMISSED, LENGTH = range(4)


class Plan(metaclass=Record):
    """The start of an elimination plan. Each entry's row, column and cell follow, and then the pivots."""

    ORDER, CELLS, STORAGE, LENGTH = range(4)


class Frame(metaclass=Record):
    """What the kernel is passed: a task, the addresses of a tape and a workspace, and what the task needs besides."""

    TASK, CODE, COLUMNS, WORK, POINT, SLOPES, GIVEN, RESULTS, LIMIT, LENGTH = range(10)


class Task(metaclass=Record):
    """The values of `Frame.TASK`."""

    VALUE, GRADIENT, MINIMISE, VALUES, JACOBIAN, SLOPES, FIRST, SECOND, THIRD, SERVE = range(10)


class Search(metaclass=Record):
    """The state of L-BFGS, which lets it pause and go on."""

    TOLERANCE, EVALUATIONS, CURRENT, OLDEST, NEWEST, IDLE, BEST_VALUE, BEST_SLOPE, LENGTH = range(9)


class Cell(metaclass=Record):
    """One value, for higher derivatives. Four numbers from CHAIN describe a function of one operand.

    TANGENTS holds those of the value, and then of its adjoint, along the directions that are swept together.
    """

    NUMBER, BEND, ADJOINT, ADJOINT_BEND, CHAIN = range(5)
    TANGENTS = 8
    LENGTH = TANGENTS + 2 * DIRECTIONS


class Part(metaclass=Record):
    """The scalars, or one total over lanes, laid out for higher derivatives as SIZE steps."""

    STEPS, SIZE, TERMS, TERM_COUNT, LANES, LENGTH = range(6)
