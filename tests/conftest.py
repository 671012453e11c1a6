"""What every test needs."""

import signal

# A shell starts background jobs with Ctrl-C ignored, and the tests that interrupt a run would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
