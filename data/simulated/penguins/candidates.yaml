model: model.yaml
criterion: aicc
average: survival
candidates:
  survival: [~ 1, ~ mass, ~ year, ~ year + mass]
  recapture: [~ 1, ~ sex]
