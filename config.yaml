# yaml-language-server: $schema=workflow/config.schema.json
# Every key is described in docs/reference/config.md. Edit, run again, and only what changed is redone.
seed: 1

model: # the paper's Table 1; the default of every experiment
  N: 10 # classes run from 0 (best) to N
  r_d: 0.1 # probability of death in a step
  r_div: 0.9 # probability of division
  r_s: 0.1 # probability of facing selection
  a_0: 3 # founders' class
  z_0: 1 # founders
  a_s: 3 # classes up to a_s pass selection
  selection: both # both | positive | negative
  mutation: point # point (the paper's Q) | none | path of a matrix file

# The experiments named fig... draw the paper's figures. Copy one under another name to start
# your own. A class may be a share of N, such as 0.3N, so that it follows when N changes.
experiments:
  fig02:
    title: Ultimate extinction against the selection rate
    model: {selection: both}
    grid:
      r_s: {from: 0, to: 1, num: 201}
    steps: 0

  fig03a:
    title: Affinity in the centre against the threshold
    model: {selection: both}
    grid:
      a_0: [0, 0.3N, 0.5N, 0.7N, N] # our choice
      a_s: {from: 0, to: N}
    steps: 15
    times: [15]

  fig03b:
    title: Affinity in the centre over time
    model: {selection: both}
    grid:
      a_0: [0, 0.3N, 0.5N, 0.7N, N]
    steps: 30 # our choice

  fig04a:
    title: Output of one step against the selection rate
    model: {selection: both}
    grid:
      a_0: [0, 0.3N, 0.5N, 0.7N, N]
      r_s: {from: 0, to: 0.5, num: 101} # our choice
    steps: 15
    times: [15]

  fig04b:
    title: Output of one step against the threshold
    model: {selection: both}
    grid:
      a_0: [0, 0.3N, 0.5N, 0.7N, N]
      a_s: {from: 0, to: N}
    steps: 15
    times: [15]

  fig04c:
    title: Total output, exact and simulated
    # This panel has an N of its own, so it names the keys that depend on N.
    model: {selection: both, N: 7, r_s: 0.3, a_0: 3, mutation: point}
    grid:
      a_s: {from: 0, to: N}
    steps: 15
    times: [15]
    replicates: 4000

  fig06:
    title: Growth rate against the threshold
    grid:
      selection: [positive, negative, both] # `both` is the lower bound
      a_s: {from: 0, to: N}
    steps: 0

  fig06_unselected:
    title: Growth rate without selection, the upper bound
    model: {r_s: 0}
    steps: 0

  fig07:
    title: Growth rate against the selection rate
    grid:
      selection: [positive, negative]
      r_s: {from: 0, to: 1, num: 51}
    steps: 0

  fig08:
    title: Size and affinity of the centre under one-sided selection
    grid:
      selection: [positive, negative]
      a_0: [0, 0.3N, 0.5N, 0.7N, N]
      a_s: {from: 0, to: N}
    steps: 15
    times: [15]

  fig09a:
    title: Output of one step under positive selection
    model: {selection: positive}
    grid:
      a_0: [0, 0.3N, 0.5N, 0.7N, N]
      r_s: {from: 0, to: 1, num: 101}
    steps: 15
    times: [15]

  fig09b:
    title: The best selection rate for each step
    model: {a_s: 0.5N}
    grid:
      selection: [positive, both] # `both` gives 1/t
      a_0: [0, 0.3N, 0.5N, 0.7N, N]
    steps: 30 # our choice
    analyses:
      optimal_rate: {}

  fig10_positive:
    title: The selected pool under positive selection
    model: {selection: positive}
    steps: 30

  fig10_negative:
    title: The centre under negative selection
    model: {selection: negative}
    grid:
      r_s: [0.1, 0.15, 0.3, 0.5] # our choice, but for 0.15
    steps: 30

  fig11:
    title: A selection rate that rises with time
    model:
      selection: both
      r_div: 0.3
      r_d: 0.005
      r_s: 0
      z_0: 100
      a_0: 0.5N
      schedule:
        - {from: 6, r_s: 0.1}
        - {from: 16, r_s: 0.3}
    steps: 30
