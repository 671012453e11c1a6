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

# Lanes evaluated together: a recursion of some hundreds of operations then stays in the level-2 cache.
BLOCK = 64

# A tape's code starts with these counts and offsets. Its workspace starts with one value for each slot.
INPUTS, SLOTS, WIDTH, GROUP_COUNT, OUTPUT_COUNT, GROUPS, OPERANDS, ADJOINTS, PARTIALS, SCRATCH, HEADER = range(11)

# A group is COUNT operations of one kind, whose results fill the slots from SLOT.
# Their operands and partial derivatives start at EDGE. DETAIL is where their multiply-adds (three slots each), lane
# routine or elimination plan starts.
OP, SLOT, COUNT, ARITY, EDGE, DETAIL, GROUP_SIZE = range(7)

# A lane routine starts with these, then its steps: an operation, three operands and the register of its partials.
LANES, STEPS, REGISTERS, RESULT, ROUTINE_HEADER = range(5)
STEP_SIZE = 5

# An elimination plan starts with these, then each entry's row, column and cell, then the pivots.
ORDER, CELLS, STORAGE, PLAN_HEADER = range(4)

# The kernel is passed a frame: a task, the addresses of a tape and a workspace, and what the task needs besides.
TASK, CODE, COLUMNS, WORK, POINT, SLOPES, GIVEN, RESULTS, LIMIT, FRAME_SIZE = range(10)
VALUE, GRADIENT, MINIMISE, VALUES, JACOBIAN, SECOND, THIRD = range(7)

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
