# The resightings are still simulated, and their rates imply a faster decline than this census shows.
title: "Run 12 with the real pup census"
extends: [run-12.yaml, sandy-bay.yaml#real-census]
