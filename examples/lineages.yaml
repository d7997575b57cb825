# yaml-language-server: $schema=../workflow/config.schema.json
#
# Trees and sequences from an INVENTED germline and invented effects. From the checkout:
#
#   gcbranch run --configfile examples/lineages.yaml --replace-workflow-config
experiments:
  invented_antibody:
    title: Lineages of an invented antibody
    model:
      mutation:
        file: examples/invented_mutations.csv # chain, position, base, weight, effect
        germline: examples/invented_germline.fasta
        lethal: true # stop codons have no effect in the table, and kill
        width: 0.25
        range: [-4, 4] # 33 classes; the founders are in class 16
      selection: negative
      r_div: 0.75
      r_d: 0.175
      r_mut: 0.15
      r_s: 0.8
      a_s: 20
      a_s_width: 4
      z_0: 30
      capacity: 1000
    steps: 44
    analyses:
      lineages:
        centres: 100
        cells: 72
        times: [24, 44]
        genes: # INVENTED, like the germline: no such genes exist, and these are not real junctions
          H:
            v_call: IGHV0-INVENTED*01
            j_call: IGHJ0-INVENTED*01
            junction: TCATATGAACAAGTCTTTGCGCCC
          K:
            v_call: IGKV0-INVENTED*01
            j_call: IGKJ0-INVENTED*01
            junction: {from: 28, to: 45}
