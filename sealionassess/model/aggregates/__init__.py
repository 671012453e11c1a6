"""The likelihoods of counts, compositions and other tables of numbers. Importing a kind here makes it available."""

# ruff: noqa: F401
import sealionassess.model.aggregates.composition_set
import sealionassess.model.aggregates.value_set
