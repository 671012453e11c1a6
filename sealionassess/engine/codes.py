"""The numbers that the graph, the tape and the kernels agree on."""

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
# Up to here, a vector pass for each option beats a look-up for each lane, and a lane's index is one byte.
FEW_OPTIONS = 8

# A tape's code starts with these counts and offsets. Its workspace starts with one value for each slot.
INPUTS, SLOTS, WIDTH, GROUP_COUNT, OUTPUT_COUNT, GROUPS, OPERANDS, ADJOINTS, PARTIALS, DESK, SCRATCH, HEADER = range(12)

# A group is COUNT operations of one kind, whose results fill the slots from SLOT.
# Their operands and partial derivatives start at EDGE. DETAIL is where their multiply-adds (three slots each), lane
# routine or elimination plan starts, or the length of their vectors.
OP, SLOT, COUNT, ARITY, EDGE, DETAIL, GROUP_SIZE = range(7)

# A lane routine. Independent totals are computed together: the first has their number in TOGETHER, and the rest 0.
TOGETHER, FIRST_LANE, STOP_LANE, STEPS, STEP_COUNT, FIRST_ADJOINT, REGISTERS = range(7)
# A step is like a group of one, with registers for slots. At EDGE are its operands and then their adjoints, with 0
# for none. DETAIL is where its column, index or partial derivatives start.
OWN_ADJOINT, STEP_SIZE = COUNT, GROUP_SIZE

# At a workspace's desk, threads take the NEXT piece up to END. HANDS extra threads are woken, each at a post with two
# locks. ACQUIRE and RELEASE are the addresses of the functions for those.
NEXT, END, WITH_GRADIENT, HANDS, POSTS, ACQUIRE, RELEASE, DESK_SIZE = range(8)
GO, DONE, DISMISSED, POST_SIZE = range(4)

# An elimination plan starts with these, then each entry's row, column and cell, then the pivots.
ORDER, CELLS, STORAGE, PLAN_HEADER = range(4)

# The kernel is passed a frame: a task, the addresses of a tape and a workspace, and what the task needs besides.
TASK, CODE, COLUMNS, WORK, POINT, SLOPES, GIVEN, RESULTS, LIMIT, FRAME_SIZE = range(10)
VALUE, GRADIENT, MINIMISE, VALUES, JACOBIAN, SECOND, THIRD, SERVE = range(8)

# The steps that L-BFGS remembers, and the rest of its state, which lets it pause and go on.
MEMORY = 30
TOLERANCE, EVALUATIONS, CURRENT, OLDEST, NEWEST, IDLE, BEST_VALUE, BEST_SLOPE, STATE_SIZE = range(9)

# For higher derivatives each value has a cell. Four numbers from CHAIN describe a function of one operand. TANGENTS
# holds those of the value, and then of its adjoint, along the directions that are swept together.
DIRECTIONS = 16
NUMBER, BEND, ADJOINT, ADJOINT_BEND, CHAIN = range(5)
TANGENTS = 8
CELL = TANGENTS + 2 * DIRECTIONS
PART_STEPS, PART_SIZE, PART_CELLS, PART_TERMS, PART_TERM_COUNT, PART_LANES, PART_HEADER = range(7)
