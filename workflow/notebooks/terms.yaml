# The one source of the manual's glossary and of the report's explanations. The report defines each
# term below the passage, table or figure that first uses it.

Words:
  centre: one germinal centre (GC), or the GC B cells of a whole spleen or node where only those were measured
  class: a bin of affinity, such as a twofold range of Kd; class 0 binds best
  founder: a B cell that enters a new centre; its descendants are a clone
  step: the model's tick of time, in which a cell may die, divide and be selected once; in a fit, 6 to 24 hours
  threshold: the affinity that a cell needs to pass selection, which stands for winning antigen and T-cell help
  output: the cells that have left the centre, as plasma or memory cells; the paper calls them the selected pool
  condition: a group of mice that are treated alike, such as a genotype or a dose
  reference: the condition that the others are compared with, usually the control
  sample: what gives one row of measurements; a centre if the data name centres, and otherwise a mouse
  readout: one number for each mouse, as flow cytometry or an ELISA gives it
  observable, measure: one thing that can be measured in a sample, such as its size or its share of dividing cells
  contrast: a comparison of one measure between a condition and the reference, made from the data alone
  process: a possible cause of a difference; seeding, growth, division, death, output, selection or mutation
  seeding: how many cells found a centre, and how good they are
  growth: division less death, where the data cannot tell those two apart
  odds: a share over the rest; 75% against 25% is odds of 3
  chimerism: in a mixed chimera, the odds of the marked cells in the centre, over their odds outside it in the same mouse
  experiment: in a config, a calculation with the model and no data; a model, a grid of values and a number of steps
  replicate: one simulated centre
  candidate: one version of the model that is fitted to the data, such as one in which the groups are alike
  free parameter: a number of the model that the data decide, between bounds that the config gives
  mock study: a simulated copy of the real experiment, with the same days, mice and cells

The model's symbols:
  Table 1: the paper's default values, N = 10, r_d = 0.1, r_div = 0.9, r_s = 0.1, a_0 = 3 and a_s = 3
  N: the worst class; 0 is the best
  t: time, in steps
  r_d, r_div: the probabilities that a cell dies, and that it divides, in a step
  r_s: the probability that a cell faces selection in a step
  a_0, z_0, founders: the class of the founding cells, their number, and their numbers by class
  a_0_sd, a_0_offset: the SD of the founders' class, and a shift added to it
  a_s: the threshold; classes up to it pass selection
  ā_s: a_s, as plots write it
  a_s_width, a_s_drift, a_s_offset: how soft the threshold is, its move per step, and a shift added to it
  selection: under both, the main model, a tested cell exits if it passes and dies if it fails; under positive, one that fails stays; under negative, one that passes stays
  a_s_lead: the classes by which the threshold keeps ahead of the centre's mean, so that cells compete
  mutations_at_once: the mean number of changes in a daughter that mutates
  a_s_ceiling: the class beyond which better affinity brings no benefit
  r_mut_drop: the share by which mutation is rarer in cells that would pass selection
  r_mut: the probability that a daughter cell mutates
  Q, q_ij, mutation: the matrix Q holds the probability q_ij that a daughter of class i takes class j; a point mutation changes the class by one
  recycling: the probability that a cell which would exit stays in the centre
  capacity: the size that limits the centre's growth
  schedule: values that change from a given step on
  phase: the steps between two changes; the last begins when a schedule, and any drift of the threshold, have ended
  η, p_ultimate_extinction: the probability that the centre dies out in the end
  π: the share of cells that pass the threshold, once mutation alone has mixed the classes
  Z_k: the cells of type k; types 0 to N are the centre's classes, N+1 the selected pool, N+2 the dead and N+3 the whole centre

The results of experiments:
  SD, sd: standard deviation
  point: the number of a combination of the grid's values
  growth_rate, growth_factor: the long-run factor of growth per step, or spectral radius
  gc_size, gc_affinity, p_extinct: the cells in the centre, their mean affinity, and the probability that there are none
  selected, selected_total, selected_total_affinity: the cells that exit in step t, all that have exited by t, and their mean affinity
  quantity, count, probability: the result in question, a number of cells, and the chance of just that number
  max_count, tail_bound: the largest count computed, and a bound on the probability of all larger ones
  objective, value, constant_r_s, constant_value: what is maximised, its best value, the best constant rate, and what that gives
  parameter_value, quantity_value, derivative, elasticity: the two values, the change in the quantity per unit of the parameter, and the same in per cent per per cent
  founders_left, time_to_ancestor, colless, balance: the founders with sampled descendants, the steps back to the sample's common ancestor, and how evenly its trees split

The results of fits:
  ΔAIC, delta_aic, aic: Akaike's criterion (AIC) scores a fit, less a penalty for its parameters; Δ is the gap to the best, a tie under 2 and clear above 10
  status: how far to trust the row; ok and proven need no caution
  log_likelihood, parameters, converged: the log probability density of the data, how many values were fitted, and whether the search settled
  affinity_rmse, size_rms_relative_error: the root-mean-square errors of affinities, and of sizes as a share
  mean_rmse, held_out_rmse: the root-mean-square error of the mean affinities by condition and day, as fitted and as predicted without that condition
  lack_of_fit_p, fit: the chance that mice would stray this far from a true model; below 0.04 the fit is poor
  effective_draws: how many independent draws the Markov chains are worth; below 100, the intervals that come from them are rough
  checks, checks_met: how many summaries the real centres give, and how many lie within 95% of simulated studies
  mutations_per_day, growth_per_day, advantage_per_day: the mutations that a living lineage gains in a day; the natural log of the centre's growth in a day; and what one more unit of affinity adds to that for a cell at the centre's mean
  prior: how a parameter is spread between its bounds before the data are seen
  diversity, top_mutation, distinct: the bases that differ between two cells of a centre, the share of cells with its commonest change, and its different sequences over its cells
  mutations_sd, top_sequence: the SD of mutations between the cells of a centre, and the share of its cells that have its commonest sequence
  clones, largest_clone, same_clone: the clones or colours seen in a sample, the share of its cells in the largest, and the chance that two of its cells are of one
  traded_with: a parameter that can make up for a change in this one
  p_value: the chance of so large a difference if the conditions were alike
  ratio: a condition's value over the reference's; for affinity, above 1 is tighter
  verdict: needed if the data call for a difference in the process; possible if it could be the cause, as could another; not shown if nothing points to it
  adjusted_p: the p-value of a gap on any day, allowing for the number of measures and groups; below 0.05, the groups differ
  power, mice_needed: the chance that the next experiment finds the difference, and the mice for each condition and day that make it 80%
  differs: whether the p_value of separate values of a parameter is below 0.05
  observed_sd, predicted_sd, censored: the SD of affinity within samples, the model's, and the cells known only to lie beyond a limit
  lower, upper, min, max: the ends of the 95% interval (the methods paragraph says how it was found), and the bounds of the search
  low, high, met, living: the middle 95% of simulated studies, whether the observed value is within it, and the share of simulated centres alive
  agreement, expected: whether a ratio is what the changes in its cause would bring about, and that expected ratio
  relative_growth_per_day, log_odds_at_entry: in mixed chimeras, the natural log of the marked cells' growth in a day less their competitors'; and that of their chimerism as centres form
  division_per_day, death_per_day: the divisions and the deaths for each cell in a day
