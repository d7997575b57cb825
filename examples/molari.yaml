# yaml-language-server: $schema=../workflow/config.schema.json
#
# A fit to public data, which docs/methods/public-data.md tells how to put in data/. From the checkout:
#
#   gcbranch run --configfile examples/molari.yaml --replace-workflow-config
#
# Molari, Eyer, Baudry, Cocco and Monasson, eLife 2020, doi:10.7554/eLife.55678: the Kd of single
# secreting cells, from mice immunised with tetanus toxoid under 15 schemes.
fits:
  molari:
    title: Doses and boosts (data of Molari, Eyer, Baudry, Cocco and Monasson)
    hours_per_step: 12 # the authors' clock
    start_day: 6
    affinities:
      file: data/molari_kd.csv
      columns: {affinity: kd_nM, condition: condition}
      scale: kd
      of: output
      detected: {to: 500} # nM; weaker cells were never seen
      censored: {from: 0.1} # tighter ones are given as 0.1
    founder_affinity: 1000 # nM, at class a_0 = 20; the fit moves the founders from there
    class_width: 0.25
    model:
      N: 44
      a_0: 20
      a_s: 20 # half the cells pass at about 1,000 nM
      z_0: 100
      r_d: 0.1
      r_div: 0.9
      selection: both
      mutation: none # selection among varied founders fits as well as with mutation
    free:
      a_0: [12, 44]
      a_0_sd: [0, 10]
      a_s_width: [0.2, 20]
      r_s: [0.001, 1]
      recycling: [0, 1]
    candidates:
      alike: {} # no scheme differs from another
      dose_and_boost: # the best of many that were tried; see docs/methods/public-data.md
        free:
          recycling: {range: [0, 1], with: dose_ug, at: [0, 0.03, 1, 10]}
          r_s: {range: [0.001, 1], per: injections}
    cross_validate: condition
