title: Barker's model with constant rates and permanent emigration
simulated: true
extends: barker
years: 1-6
observations:
  captures: {file: barker.inp, live_dead: true}
