"""The command table. One line gives a study both its command and its name in `olg`."""

# command: (the folder of its command.py, its Python function as seen from that folder)
COMMANDS = {
    "evaluate": ("studies.evaluation", ".run.evaluate"),
    "cost": ("studies.cost", ".run.cost"),
    "member": ("studies.member", ".run.member"),
    "sweep": ("studies.sweep", ".run.sweep"),
    "matrix": ("studies.matrix", ".run.matrix"),
    "sensitivity": ("studies.sensitivity", ".run.sensitivity"),
    "design size": ("studies.design", ".size.design_size"),
    "design compensate": ("studies.design", ".compensate.design_compensate"),
    "design indifference": ("studies.design", ".indifference.design_indifference"),
    "design frontier": ("studies.design", ".frontier.design_frontier"),
    "fund": ("studies.fund", ".run.compare_funding"),
    "steady-state": ("studies.steady_state", ".run.steady_state"),
    "sustainability": ("studies.sustainability", ".run.sustainability"),
    "preferences": ("studies.preferences", ".run.preference_sets"),
    "replicate": ("papers", ".run.replicate"),
    "authors build": ("papers.pandolfo_2022", ".economies.authors_economies"),
    "authors check": ("papers.pandolfo_2022", ".paths.check_authors_paths"),
    "authors compare": ("papers.pandolfo_2022", ".published.compare_published"),
    "authors bridge": ("papers.pandolfo_2022", ".bridge.bridge_from_authors"),
}
GROUPS = {
    "design": "Find a reform that meets a goal.",
    "authors": "Replicate Pandolfo and Winkelmann's 2022 results.",
}
