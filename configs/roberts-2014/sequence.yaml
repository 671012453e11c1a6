# Model runs 1 to 13 of Roberts et al. (2014), Tables 2-7 and B-2. See docs/roberts-2014.md.
# Each stage carries forward the model that the report did. With `carry: best`, these data would choose instead.
title: Roberts et al. (2014), runs 1 to 13
stages:
  - name: age
    title: Age effects
    models: [run-01.yaml]

  - name: cohorts
    title: Cohort effects
    models:
      - file: run-02.yaml
        for_each: {observations.resights.cohorts: marked to last - 2}

  - name: years
    title: Year effects
    models: [run-03.yaml, run-03-puppers.yaml]
    carry: run-03

  - name: survival
    title: Survival
    models: [run-04a.yaml, run-04b.yaml, run-04c.yaml, run-04d.yaml, run-04e.yaml, run-04f.yaml, run-04g.yaml,
             run-04h.yaml, run-04i.yaml, run-04j.yaml, run-04k.yaml, run-04l.yaml, run-04m.yaml]
    carry: run-04i

  - name: resighting
    title: Resighting
    models: [run-05a.yaml, run-05b.yaml, run-05c.yaml, run-05d.yaml, run-05e.yaml, run-05f.yaml, run-05g.yaml,
             run-05h.yaml, run-05i.yaml, run-05j.yaml, run-05k.yaml, run-05l.yaml, run-05m.yaml]
    carry: run-05j

  - name: pupping
    title: Pupping rate
    models: [run-06a.yaml, run-06b.yaml, run-06c.yaml, run-06d.yaml]
    carry: run-06b

  - name: first-pupping
    title: Age at first pupping
    models: [run-07.yaml]
    analyses:
      - gof: {replicates: 0}  # Figure B-9
    carry: run-07

  - name: optimal
    title: Optimal models
    analyses: [mcmc]  # with the correlations of the parameters
    models:
      - file: run-08.yaml
        # The four searches of section 3.1.4, by plain AIC as there. That finds a break in a constant rate in half or more
        # of all studies, so trust only those marked `survives`. Without `criterion`, the search allows for this.
        analyses:
          - breakpoints: {rates: "survival[age=0-1]", along: cohort, criterion: aic}
          - breakpoints: {rates: "survival[age=6-14]", criterion: aic}
          - breakpoints: {rates: pupping, criterion: aic}
          - breakpoints: {rates: [pupping_at_4, odds_multiplier], criterion: aic}
      - run-09.yaml

  - name: validation
    title: Validation
    models:
      - file: run-10.yaml
        analyses:
          - retro: {peels: 5}
      - run-11.yaml
      - run-13.yaml
      - run-12-real-census.yaml
      - file: run-12.yaml
        analyses:
          # Beyond the report, which does not project, or weigh pup survival against adult survival (4.4):
          - project: {scenarios: scenarios.yaml}
          - attribute: {before: resighting to last - 8, after: last - 7 to last - 3}

  - name: projection
    title: Random years, which the report does not have
    models: [run-08-random.yaml]
    analyses:
      - project: {scenarios: scenarios-random.yaml}

overlays:
  - {quantity: survival_to_2, runs: [run-07, run-10]}  # Figure B-10
  - {quantity: survival_to_2, runs: [run-08, run-13]}  # Figure B-41
  - {quantity: survival_to_5, runs: [run-08, run-09]}  # Figures 3-9, B-44 and B-45
  - {quantity: "survival[age=6]", runs: [run-08, run-09]}
  - {quantity: "resight[status=nonpupper]", runs: [run-03, run-03-puppers]}  # Figure B-7
  - {quantity: "pupping[status=nonpupper,age=8]", runs: [run-03, run-03-puppers]}  # Figure B-8
  - {quantity: "survival[age=14]", runs: [run-08, run-11, run-12, run-13]}  # Figures B-37, B-39 and B-41
  - {quantity: "survival[age=0]", runs: [run-08, run-11, run-12, run-13]}
  - {quantity: "pupping[status=pupper]", runs: [run-08, run-12]}
