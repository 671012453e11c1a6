# Run 8 in TMB or Stan. Compiles into the current folder, so run it from a scratch one.
# Usage: Rscript run8.R tmb-compile|tmb-gradient|tmb-fit|tmb-profile|stan-compile|stan-sample PEERS_DIR DATA.json
#        [DRAWS [PARAMETER...]]
args <- commandArgs(TRUE)
task <- args[1]
d <- jsonlite::fromJSON(args[3])
k <- length(d$names)
seconds <- function(expr) system.time(expr)[["elapsed"]]
out <- list(version = as.character(packageVersion(if (startsWith(task, "tmb")) "TMB" else "rstan")))

tmb_model <- function() {
  dyn.load(TMB::dynlib("run8_tmb"))
  data <- list(y = d$y, first = d$first, count = as.numeric(d$count), index = d$index)
  TMB::MakeADFun(data, list(x = rep(0, k)), DLL = "run8_tmb", silent = TRUE)
}

if (task == "tmb-compile") {
  invisible(file.copy(file.path(args[2], "run8_tmb.cpp"), ".", overwrite = TRUE))
  out$seconds <- seconds(TMB::compile("run8_tmb.cpp", "-O2", framework = "TMBad"))
} else if (task == "tmb-gradient") {
  model <- tmb_model()
  out$nll <- model$fn(rep(0, k))
  points <- lapply(1:500, function(i) rnorm(k, 0, 0.3))
  out$seconds <- min(replicate(5, seconds(for (x in points) model$gr(x)))) / 500
} else if (task == "tmb-fit") {
  model <- tmb_model()
  fit <- nlminb(model$par, model$fn, model$gr, control = list(iter.max = 5000, eval.max = 10000))
  hessian <- optimHess(fit$par, model$fn, model$gr)
  out$nll <- fit$objective
} else if (task == "tmb-profile") {
  model <- tmb_model()
  fit <- nlminb(model$par, model$fn, model$gr, control = list(iter.max = 5000, eval.max = 10000))
  limits <- function(at) c(confint(TMB::tmbprofile(model, at, trace = FALSE)))
  out$seconds <- seconds(out$limits <- plogis(t(sapply(match(args[-(1:4)], d$names), limits))))
} else if (task == "stan-compile") {
  if (dir.exists("/usr/include/boost")) rstan::rstan_options(boost_lib = "/usr/include")
  out$seconds <- seconds(model <- rstan::stan_model(file.path(args[2], "run8.stan")))
  saveRDS(model, "run8_stan.rds")
} else {
  invisible(loadNamespace("rstan"))
  model <- readRDS("run8_stan.rds")
  data <- list(H = nrow(d$y), T = ncol(d$y), K = k, y = d$y, first = d$first, count = d$count, index = d$index)
  iterations <- 2 * as.integer(args[4])
  out$seconds <- seconds(fit <- rstan::sampling(model, data, chains = 2, cores = 2, iter = iterations, seed = 1, refresh = 0))
  out$min_bulk_ess <- min(apply(as.array(fit, pars = "x"), 3, rstan::ess_bulk))
}
cat("\n", jsonlite::toJSON(out, auto_unbox = TRUE, digits = 12), "\n")
