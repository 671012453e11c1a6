# What the scripts here share: throwaway environments, filled by uv, which is several times faster than pip.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 SEALION_CACHE="$scratch/cache"
[ -z "${PIP_CERT:-}" ] || export SSL_CERT_FILE="${SSL_CERT_FILE:-$PIP_CERT}"
unset PYTHONPATH

quietly() {
    log=$(mktemp "$scratch/log.XXXXXX")
    "$@" >"$log" 2>&1 || { cat "$log"; return 1; }
}

"${PYTHON:-python3}" -m venv "$scratch/tools"
tools=$scratch/tools/bin
quietly "$tools/python" -m pip install --no-compile uv build

# The wheel is built from the source archive, so that no file left in build/ can stand in for a missing one.
build_wheel() {
    quietly "$tools/uv" build --python "$tools/python" --out-dir "$scratch/dist" ||
        quietly "$tools/python" -m build --outdir "$scratch/dist"
    wheel=$(ls "$scratch"/dist/*.whl)
}

# new_environment NAME ARGUMENTS...: pip stands in where only its own settings reach an index.
new_environment() {
    place=$scratch/$1
    shift
    "$tools/python" -m venv --without-pip "$place"
    quietly "$tools/uv" pip install --python "$place/bin/python" "$@" ||
        quietly "$tools/python" -m pip --python "$place/bin/python" install --no-compile "$@"
}

# try_out NAME [options of mcmc]
try_out() (
    name=$1
    shift
    PATH=$scratch/$name/bin:$PATH
    quietly .ci/wheel "$@" && echo "$name: init, fit, mcmc and report all run."
)
