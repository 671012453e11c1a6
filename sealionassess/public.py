"""The functions and result types that `sealionassess` offers, spelt out for editors and type checkers."""

from sealionassess.commands.attribute.api import attribute as attribute
from sealionassess.commands.breakpoints.api import breakpoints as breakpoints
from sealionassess.commands.check.api import check as check
from sealionassess.commands.compare.api import compare as compare
from sealionassess.commands.fit.api import fit as fit
from sealionassess.commands.gof.api import gof as gof
from sealionassess.commands.init.api import init as init
from sealionassess.commands.lifetime.api import lifetime as lifetime
from sealionassess.commands.mcmc.api import mcmc as mcmc
from sealionassess.commands.profile.api import profile as profile
from sealionassess.commands.project.api import project as project
from sealionassess.commands.report.api import report as report
from sealionassess.commands.retro.api import retro as retro
from sealionassess.commands.run.api import run as run
from sealionassess.commands.schema.api import schema as schema
from sealionassess.commands.shared.load import load as load
from sealionassess.commands.simulate.api import simulate as simulate
from sealionassess.commands.states.api import states as states
from sealionassess.inference.likelihood.fitting import Fit as Fit
from sealionassess.model import Model as Model
