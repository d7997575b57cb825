# Captions for the report. They name no parameter values, which belong to the config.
fig01: >-
  One step of the main model. A cell dies, rests or divides, and daughters mutate. Each cell then
  present may be tested: it leaves as output if its class is within the threshold, and dies if not.
fig02: >-
  The probability that the centre dies out, against the selection rate. Every tested cell leaves
  the centre, so from the critical rate on, division cannot make up the losses.
fig03: >-
  Mean affinity in the centre under the main model, for founders of several classes. (a) It does
  not depend on the threshold, because cells leave whether they pass or fail. (b) Mutation alone
  moves it, and point mutation takes it to N/2 from any start.
fig04: >-
  Output of the main model. (a) The cells selected in step t peak at a selection rate of 1/t,
  whatever the founders' class. (b) A looser threshold lets more through. (c) The exact mean of
  all output so far, beside simulations. The bars are the standard deviation between single
  centres, not the error of the mean; the law is skewed, so they may reach below zero.
fig05: >-
  The two one-sided variants. (a) Under positive selection, a cell that fails stays in the centre.
  (b) Under negative selection, a cell that passes stays, so there is no selected pool.
fig06: >-
  The long-run growth per step of each variant, against the threshold. Both lie between the growth
  without selection (dashed) and that of the main model (dotted).
fig07: >-
  The long-run growth per step of each variant, against the selection rate. Above the critical
  value of 1, the centre has a chance to survive for ever.
fig08: >-
  The centre under positive (left) and negative (right) selection, against the threshold. (a, b)
  Its expected size, beside the spectral radius raised to the power t. (c, d) Its mean affinity,
  which selection shifts most when the threshold splits the population about in half.
fig09: >-
  Output under positive selection. (a) The cells selected in step t. Founders beyond the threshold
  multiply untouched for a while, so a high rate costs them less. (b) The rate that maximises the
  output of each step, beside the main model's. A curve starts when output first becomes possible;
  it zigzags because a point mutation always changes the class by one.
fig10: >-
  The selected pool under positive selection, beside the centre under negative selection at several
  rates. (a) A suitable rate makes their sizes alike. (b) Their affinities still differ, because the
  centre keeps poor cells that have not been tested.
fig11: >-
  A schedule of rising selection rates lets the centre grow and then shrink, which no constant
  rates can. (a) Each affinity class, the whole centre, the selected pool and the dead; classes
  above N/2 are dashed, as each may lie on its mirror image. (b) The centre and the selected pool alone, on a linear scale.
time_course: >-
  Sizes, extinction and affinities over time. A band is one standard deviation between single
  centres, cut off at zero. Extinct centres count as size 0.
sweep: >-
  Sizes, extinction and affinities at the last reported time, across the grid. A blank is a value
  that is undefined, or that a log scale cannot show.
affinities: >-
  The mean and SD of affinity in each sample (a mouse or a centre), beside each candidate, best
  first. The line is for all cells together. The band should hold 95% of samples of typical size; a
  candidate that fits badly can only widen it.
measurements: >-
  All that was measured, with a dot for each mouse and the groups of a day side by side. A line is the
  best candidate, over the days on which that group was sampled.
sizes: >-
  The measured sizes beside each candidate, best first. The band should hold 95% of measurements.
validation: >-
  Centres that the fit did not see, beside simulated repeats of the same sampling. Top: the
  affinities of all their cells. Bottom: each centre's mean, in rank order; data steeper than the
  band mean that real centres differ more than the model's do.
conditions: >-
  The mean over the measured cells of each condition and day, beside each candidate, best first.
  Where conditions were left out in turn, a cross is the prediction of a fit that never saw them.
centres: >-
  Each real centre of the last day among centres simulated from each candidate's posterior, best
  first, and sampled in the same way. A good model's cloud has the place and the width of the data's.
clones_by_day: >-
  The real centres of each day among centres simulated from each candidate's posterior, best first, and
  sampled in the same way. A line joins the simulated means, and its band holds 95% of simulated centres.
clone_shares: >-
  The mean share of a sample's cells that are of its largest clone or colour, its second, and so on.
  Bars are the data, and the stack behind them is each candidate's, best first.
centre_checks: >-
  The mean and SD over centres of each statistic, in the data and in studies simulated from each
  candidate's posterior. A day without data is a prediction.
fitness: >-
  What a cell gains from its affinity: the natural log of its growth in a day, less that of a cell with
  the founders' affinity. Several conditions are shown on their last days. A band is a 95% interval. Unlike the model's
  parameters, this does not depend on the length of a step or the width of a class.
posterior: >-
  How far the data narrow each parameter: the posterior's density over the prior's, between the
  bounds. A curve that stays near the dashed line is a parameter that the data do not determine.
power: >-
  The share of mock experiments that find a difference of the given size, at the 5% level. The band
  allows for how little the pilot tells of the scatter between mice; the difference is taken as given.
residuals: >-
  Each sample's distance from each candidate, in SDs of such a sample. A good model leaves them
  scattered about 0; a day or condition that lies to one side is what it misses.
