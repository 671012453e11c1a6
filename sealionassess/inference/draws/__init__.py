"""Draws of the parameters, which carry a fit's or a posterior's uncertainty into what is computed from them.

A posterior's draws are used as they are. A fit's are normal on the unconstrained scale, with these corrections:

1. `stated_priors.centred_on_priors`. The mode of a prior is not that of its coordinate, so the centre would be off.
2. `spread_draws`. A spread is far from normal, and one estimated as 0 would leave no variation at all. Effects get
   their mean in place of their mode, since growth compounds them.
3. `count_correction`. Normal draws leave the curve on which the counts hold them, and give too few animals.
4. `profile_draws`. A rate on a boundary has no standard error, and one near it a lopsided likelihood.
5. `stated_priors.follow_priors`. A parameter that no data informs has the shape of its prior, which may not be normal.
6. `ParameterDraws.recentred` and `ParameterDraws.numbers`. Draws on a link scale are skewed toward its middle, and
   a mean over years or a product of years adds up that bias. This is needed only where step 3 has not removed it.
"""
