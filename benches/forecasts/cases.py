"""The problems and the lanes on which verdicts are scored."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """A built-in preset, or a file under ODRS_TEST_DATA, with its options."""

    source: str
    options: str = ""
    # Whether it played no part in choosing the rules or their constants.
    held_out: bool = False
    # A large problem gets fewer lanes.
    large: bool = False
    # The length of the runs that judge its verdicts.
    passes: int = 1000
    quick: bool = False
    # Whether its penalty is one that `cd` and `ftrl` take.
    is_separable: bool = True

    @property
    def is_preset(self) -> bool:
        return "/" not in self.source

    def __str__(self) -> str:
        return f"{self.source.split('/')[-1]} {self.options}".strip()


PROBLEMS = [
    Problem("paper-lasso", passes=500),
    Problem("paper-tv", large=True, passes=200),
    Problem("diabetes", quick=True),
    Problem("breast-cancer", passes=500),
    Problem("nile", is_separable=False),
    Problem("tables/prostate.data", "--target lpsa --ignore train", quick=True),
    Problem("tables/Hitters.csv", "--target Salary --mu-ratio 0.005"),
    Problem("tables/eyedata.csv"),
    Problem("tables/ionosphere.csv"),
    Problem("libsvm/heart_scale", quick=True),
    Problem("tables/abalone.csv", large=True),
    Problem("paper-logistic", held_out=True, large=True, passes=500),
    Problem("paper-lasso", "--seed 1", held_out=True, passes=500),
    Problem("diabetes", "--seed 2 --mu-ratio 0.01", held_out=True),
    Problem("tables/auto-mpg.data", "--target mpg --seed 3", held_out=True, quick=True),
    Problem("tables/gasoline.csv", "--target octane --seed 4", held_out=True),
    Problem("tables/sonar.csv", "--seed 5", held_out=True),
    Problem("libsvm/housing_scale", "--seed 6", held_out=True),
    Problem("signals/tumor.txt", "--seed 7", held_out=True, large=True, passes=100),
    Problem("tables/winequality-white.csv", "--seed 8", held_out=True, large=True),
    Problem("tables/Spam.txt", "--ignore test --seed 9", held_out=True, large=True, passes=500),
    Problem("libsvm/a9a", "--seed 10", held_out=True, large=True, passes=100),
]


@dataclass(frozen=True)
class Method:
    """A variant with its settings, all but λ."""

    variant: str
    # Rows in a step; 0 is all of them.
    batch: int = 1
    decays: bool = False
    average: bool = False
    relaxation: float = 1.0

    @property
    def reads_all_rows(self) -> bool:
        return self.variant in ("drs", "aadrs", "ista", "fista", "cd") or self.batch == 0

    @property
    def has_noise_floor(self) -> bool:
        """Whether it samples rows at a constant λ, with no variance reduction."""
        return not (self.reads_all_rows or self.decays or self.variant in ("vrdrs", "saga", "rda", "rda-admm", "ftrl"))

    @property
    def no_change(self) -> str:
        """A command that leaves it as it is."""
        return "average on" if self.average else "average off"

    def keys(self, rows: int) -> list[str]:
        """Its lines in a preset's [[lane]]."""
        lines = [f'variant = "{self.variant}"']
        if self.batch != 1:
            lines.append(f"batch = {self.batch or rows}")
        if self.decays:
            lines.append('schedule = "sqrt"')
        if self.average:
            lines.append("average = true")
        if self.relaxation != 1:
            lines.append(f"relaxation = {self.relaxation}")
        return lines

    def __str__(self) -> str:
        marks = [
            self.variant,
            f"batch {self.batch or 'all'}" if self.batch != 1 else "",
            "sqrt" if self.decays else "",
            "average" if self.average else "",
            f"relaxation {self.relaxation}" if self.relaxation != 1 else "",
        ]
        return " ".join(filter(None, marks))


NAMES = ["drs", "aadrs", "vrdrs", "odrs", "iodrs", "sdrs", "isdrs", "oadm", "opg", "opg-admm", "rda", "rda-admm"]
RIVALS = ["ista", "fista", "saga", "ftrl"]
VARIANTS = [Method(name) for name in NAMES + RIVALS]
WITH_SETTINGS = [
    Method("sdrs", average=True),
    Method("sdrs", batch=4),
    Method("sdrs", decays=True),
    Method("opg", batch=0),
    Method("drs", relaxation=1.8),
    Method("drs", average=True),
]
ON_LARGE_PROBLEMS = [Method(name) for name in ("drs", "vrdrs", "odrs", "sdrs", "rda")]

# λ as a multiple of the first that `auto` chooses. None is `auto` itself.
MULTIPLES = [None, 0.01, 0.1, 10.0, 100.0]
FEWER_MULTIPLES = [None, 0.1, 10.0]
# Lanes that are meant to stall, oscillate or diverge.
EXTREMES: list[tuple[Method, float | None]] = [
    (Method("drs"), 1e4),
    (Method("drs", relaxation=2), None),
    (Method("opg", batch=0), 100.0),
    (Method("opg", batch=0), 1000.0),
    (Method("isdrs"), 30.0),
]
# Lanes whose λ is changed on the way.
STEERED: list[tuple[Method, float | None]] = [
    (Method("drs"), 0.1),
    (Method("vrdrs"), 0.1),
    (Method("sdrs"), None),
    (Method("odrs"), 10.0),
    (Method("isdrs"), 3.0),
    (Method("oadm"), None),
]


def grid(problem: Problem) -> list[tuple[Method, float | None]]:
    """Each method with each multiple of its automatic λ."""
    if problem.large:
        return [(method, multiple) for method in ON_LARGE_PROBLEMS for multiple in FEWER_MULTIPLES]
    methods = [method for method in VARIANTS if problem.is_separable or method.variant != "ftrl"]
    plain = [(method, multiple) for method in methods for multiple in MULTIPLES]
    if problem.is_separable:
        plain.append((Method("cd"), None))
    with_settings = [(method, multiple) for method in WITH_SETTINGS for multiple in FEWER_MULTIPLES]
    return plain + with_settings + EXTREMES
