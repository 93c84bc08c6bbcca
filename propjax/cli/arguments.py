"""Every command's arguments. Nothing heavy is imported here, so that help comes at once."""

import argparse
import re
from typing import Any, NoReturn

from propjax.model.errors import InputError, suggestion
from propjax.version import __version__

# The fields of Condition that `analyze` takes a series for; `flag_of` spells each.
CONDITION_FLAGS = {
    "alpha": "angle of attack in degrees, with the controls as given",
    "CL": "lift coefficient of trimmed flight",
    "speed": "true airspeed: trimmed flight, or with --alpha a tunnel point",
    "Tc": "imposed thrust of each propeller, T / (rho V^2 D^2)",
    "throttle": "share of full power (default 1)",
    "rpm": "propeller speed; 0 stops it",
    "altitude": "pressure altitude (default 0)",
    "elevator": "degrees, trailing edge down; flight is then not trimmed",
    "rudder": "degrees, trailing edge left",
    "aileron": "degrees, rolling right",
    "flaps": "degrees",
    "sideslip": "degrees, wind from the right",
    "climb_angle": "degrees, which solves for the throttle (0 is cruise); or free, which solves for the path",
    "load_factor": "of a steady pull-up",
    "height": "of the c.g. above the ground (default: no ground)",
}
_STUDY_COMMANDS = {
    "run": "all that a study asks for, and one HTML report",
    "sweep": "evaluate many layouts",
    "optimize": "find the layout that meets the targets",
    "sobol": "rank the inputs by their effect on the outputs",
    "fit": "fit a polynomial surrogate",
    "calibrate": "fit the method's constants to measurements",
}


def flag_of(field: str) -> str:
    return f"--{field.lower().replace('_', '-')}"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def parse(words: list[str]) -> argparse.Namespace:
    """The arguments of one command; `module` names the module that runs it."""
    parser, commands = _build()
    if not words:
        parser.print_help()
        parser.exit()
    if words[0] not in commands and not words[0].startswith("-"):
        raise InputError(f"{words[0]} is not a command. {suggestion(words[0], commands)}")
    args, left = parser.parse_known_args(_attach_negatives(words))
    if left:
        command = commands[args.command]
        flags = re.findall(r"--[a-z-]+", command.format_help())
        advice = suggestion(left[0].split("=")[0], flags) if left[0].startswith("-") else ""
        if not advice.startswith("Did"):
            advice = f'Quote a value that has a space, as in "120 kt", or see `{command.prog} --help`.'
        raise InputError(f"{left[0]} is not an argument of {args.command}. {advice}")
    if args.json and getattr(args, "csv", False):
        raise InputError("--json and --csv are both given, but only one can be printed. Leave one out.")
    return args


def _attach_negatives(words: list[str]) -> list[str]:
    """argparse takes `-4:8:1` for a flag unless it is joined to its own with `=`."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[A-Za-z-]+", joined[-1]) and re.match(r"-(\.?\d|inf)", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


class _Once(argparse.Action):
    """`--alpha 2 --alpha 4` would otherwise drop the first in silence."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{option_string} is given twice; give it once, with commas between its values")
        setattr(namespace, self.dest, values)


def _change(text: str) -> tuple[str, str]:
    path, _, value = (part.strip() for part in text.partition("="))
    if not path or not value:
        raise argparse.ArgumentTypeError(f"{text!r} must be PATH=VALUE, such as cg.x=2.1")
    return path, value


def _seed(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise argparse.ArgumentTypeError(f"{text!r} must be a whole number from 0 to 999999999")
    return int(text)


def _build() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(
        prog="propjax",
        description="Power-on stability of propeller airplanes. Start with `propjax init`.",
        epilog="Exit status: 0 done, 2 bad input, 3 targets not met, 1 anything else.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"propjax {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, module: str = "", computes: bool = True, **rest: Any) -> _Parser:
        described = f"{summary[0].upper()}{summary[1:]}."
        sub = commands.add_parser(name, help=summary, description=described, allow_abbrev=False, **rest)
        sub.set_defaults(module=module or name, computes=computes)
        sub.add_argument("--json", action="store_true", help="print JSON alone")
        sub.add_argument("--traceback", action="store_true", help="show where an unexpected failure arose")
        return sub

    init = command("init", "write a commented aircraft and study to start from", computes=False)
    init.add_argument(
        "example",
        nargs="?",
        default="light-single",
        help="light-single (default), uav, v-tail, twin-boom, canard, flying-wing, or the tunnel models "
        "l761, a54f14, l8f21 and tn1146",
    )
    init.add_argument("--out", default=".", metavar="DIR", help="folder to write in (default: this one)")

    epilog = (
        "VALUES is one value, a list (1,4,8) or a range (0:14:0.5), in the file's units or with its own "
        '("60:120:10 kt"). Lists pair up and single values repeat. Without --alpha, --cl or --speed, '
        "the rows are trimmed flight over the lift range."
    )
    _analyze(command("analyze", "a table of flight conditions", epilog=epilog))
    _conditions(
        command("check", "the effects of power by the fast model and by the reference", epilog=epilog)
    )

    for name, summary in _STUDY_COMMANDS.items():
        sub = command(name, summary, module="study")
        sub.add_argument("study", nargs="?", help="study file (default: study.toml)")
        sub.add_argument("--out", metavar="DIR", help="folder for the results (default: results/NAME)")
        _add_set(sub)
        if name == "run":
            sub.add_argument("--no-check", action="store_true", help="skip the reference at the optimum")
        if name != "calibrate":
            sub.add_argument("--seed", type=_seed, metavar="N", help="replaces the study's seeds")

    rank = command("rank", "rank the inputs of a stored sweep, even where many rows failed", computes=False)
    rank.add_argument("sweep", help="sweep.nc, or its folder")
    rank.add_argument(
        "--outputs", action="append", metavar="NAMES", help="or feasible (default: the targets)"
    )
    rank.add_argument("--method", choices=["pawn", "delta"], default="pawn", help="SALib's (default pawn)")
    rank.add_argument(
        "--seed", type=_seed, default=0, metavar="N", help="of the rows that are drawn (default 0)"
    )

    avl = command("import", "write an aircraft file from an AVL geometry file", module="avl", computes=False)
    avl.add_argument("file", help="AVL file")
    avl.add_argument("--out", metavar="FILE", help="aircraft file to write (default: NAME.toml, here)")
    avl.add_argument("--units", metavar="UNIT", help="the file's unit of length: m, mm, ft or in")

    export = command("export", "write an airplane for another tool")
    export.add_argument("aircraft", help="aircraft file, or example:NAME")
    export.add_argument("--to", required=True, choices=["avl", "jsbsim"], help="the tool")
    export.add_argument(
        "--out",
        required=True,
        metavar="PATH",
        help="AVL's geometry file or a folder; or JSBSim's root folder",
    )
    _add_set(export)

    _reduce(command("reduce", "downwash, dynamic pressure and neutral point from wind-tunnel data"))
    command("validate", "the package against published results")
    return parser, dict(commands.choices)


def _add_set(parser: _Parser) -> None:
    parser.add_argument(
        "--set",
        type=_change,
        action="append",
        default=[],
        metavar="PATH=VALUE",
        help='change the aircraft, as in cg.x=2.1 or "tail.z=300 mm"; repeatable',
    )


def _conditions(parser: _Parser) -> None:
    parser.add_argument("aircraft", help="aircraft file, or example:NAME")
    _add_set(parser)
    rows = parser.add_argument_group("conditions").add_argument
    for name, meaning in CONDITION_FLAGS.items():
        spellings = dict.fromkeys([flag_of(name), f"--{name}"])
        rows(*spellings, dest=name, action=_Once, metavar="VALUES", help=meaning)
    rows("--propellers-off", action="store_true", help="remove the propellers")
    rows("--failed", action=_Once, metavar="NAME[:left|:right]", help="the engine that has failed")
    rows("--feathered", action="store_true", help="feather its propeller, which otherwise windmills")


def _analyze(parser: _Parser) -> None:
    _conditions(parser)
    out = parser.add_argument_group("results").add_argument
    out(
        "--outputs",
        action="append",
        metavar="NAMES",
        help="outputs with commas between, or groups: state, propeller, power, tail, stability, lateral, all",
    )
    out("--csv", action="store_true", help="print CSV")
    out("--uncertainty", action="store_true", help="add bands from the method's stated uncertainties")
    out("--seed", type=_seed, default=0, metavar="N", help="of the bands' samples (default 0)")
    out("--plot", action="store_true", help="save the side view and the curves of moment, effects and trim")
    out("--out", metavar="DIR", help="folder for the plots (default: results/NAME)")


def _reduce(parser: _Parser) -> None:
    parser.add_argument(
        "tables",
        nargs="+",
        metavar="TABLE",
        help="force tests (alpha, tail_setting, CL, Cm) or a survey (y, q_ratio, downwash), either with Tc",
    )
    parser.add_argument("--csv", action="store_true", help="print CSV")
    parser.add_argument("--aircraft", metavar="FILE", help="gives the units and any geometry left out below")
    _add_set(parser)
    parser.add_argument("--units", choices=["si", "imperial"], help="of lengths that state none (default si)")
    runs = parser.add_argument_group("force tests").add_argument
    runs("--tail-slope", metavar="PER_DEG", help="lift slope of the tail alone; needs the tail volume")
    runs("--tail-volume", metavar="V", help="tail area times arm, over wing area times chord")
    runs("--cg", metavar="X", help="position of the moment centre, for the neutral point")
    runs("--chord", metavar="LENGTH", help="reference chord, likewise")
    survey = parser.add_argument_group("surveys").add_argument
    survey("--tail-span", metavar="LENGTH", help="tip to tip")
    survey("--tail-taper", metavar="RATIO", help="tip chord over root chord")
    survey("--tail-area", metavar="AREA", help="for the effective span")
    survey("--slope-ratio", metavar="RATIO", help="tail lift slope on the model over that alone, likewise")
    survey("--section-slope", metavar="PER_DEG", help="of the tail's sections (default 0.11), likewise")
