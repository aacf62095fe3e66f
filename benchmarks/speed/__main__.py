"""Our speed, error and memory beside the peers', in one run, as Markdown tables.

Usage: python benchmarks/speed [--write] [--plot FILE] [SECTION ...]
"""

import argparse
import os
from pathlib import Path

# Before NumPy loads: one thread against one thread, on the BLAS kernel that suits this CPU.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(name, None)


def main() -> None:
    import points
    import solving
    import sphere
    import transforms
    from measuring import describe_machine, rewrite

    sections = {
        "peers": lambda: transforms.against_peers(arguments.plot),
        "operators": transforms.operators,
        "cliffs": transforms.cliffs,
        "points": points.points,
        "wavelets": solving.wavelets,
        "sphere": sphere.transforms,
        "sphere-accuracy": sphere.accuracy,
        "sphere-wavelets": sphere.wavelets,
        "solves": solving.solves,
        "growth": solving.growth,
        "command": solving.command,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(sections))
    parser.add_argument("--plot", metavar="FILE", help="draw the comparison with the peers")
    parser.add_argument("--write", action="store_true", help="update the tables in docs/")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"no section {', '.join(unknown)}: choose from {', '.join(sections)}")
    print(describe_machine())
    for section in arguments.sections or sections:
        sections[section]()
    if arguments.write:
        docs = Path(__file__).parents[2] / "docs"
        rewrite(docs / "performance.md", docs / "sphere.md")


if __name__ == "__main__":
    main()
