"""A mutation run over the safety code: python tests/mutation/run.py [FILE...]

It prints each mutant that no test kills and that survivors.txt does not explain, and exits 1 if there is one.

The tests are collected once and run once, to learn which of them reach each mutant. A mutant then gets a forked process
and those tests, the likeliest killers first. Only tests on the simulated clock take part: one that opens a socket or a
terminal, starts a process or sleeps is left out. What has been learnt is kept until the source changes.
"""

import argparse
import contextlib
import gc
import hashlib
import importlib
import json
import os
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import mutants
import pytest

from motionctl.model.profile import load
from motionctl.model.registry import VENDORS

ROOT = Path(__file__).resolve().parents[2]
MEMORY = ROOT / ".pytest_cache" / "mutation.json"
# In the order of risk. Code that chooses a host, a path or a process is never mutated.
TARGETS = """
    motion/stop.py motion/stopping.py motion/rest.py motion/supervisor.py motion/overrun.py
    motion/custody.py link/link.py link/bare.py link/owed.py link/attempts.py
    drivers/positions.py drivers/base.py drivers/loans.py motion/edges.py control/settings.py discovery/identify.py
    vendors/toyo/recognition.py vendors/trumman/recognition.py vendors/jxiot/recognition.py control/search.py
    control/stop_all.py link/tenure.py link/keep_alive.py link/channel.py link/echo.py link/traffic.py
    motion/tracker.py motion/signals.py motion/takeover.py vendors/trumman/interlock.py
""".split()  # noqa: SIM905
# Of these files, only the functions that keep a vendor's own limits.
PARTS = {
    "vendors/jxiot/axis.py": ["soft_limits", "on_limits", "vet_writes", "_require_idle_generator"],
    "vendors/magtronics/driver.py": ["on_limits"],
    "vendors/magtronics/values.py": ["vet_writes"],
    "vendors/toyo/driver.py": ["soft_limits"],
    "vendors/toyo/station.py": ["vet_writes", "_refuse_new_effects"],
    "vendors/trumman/driver.py": ["check_set_speed", "check_jog_speed"],
}
TARGETS += PARTS
TESTS = ["motion", "link", "control", "drivers", "vendors", "discovery"]
LONGEST_TEST = 0.6  # CPU-seconds; one that takes longer is left out


def digest(*paths):
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


def imported(path):
    return importlib.import_module("motionctl." + path.removesuffix(".py").removesuffix("/__init__").replace("/", "."))


def explained():
    """Under a line [FILE], each mutant's name. The reason stands above it, after a #."""
    names, target = set(), None
    for line in Path(__file__).with_name("survivors.txt").read_text().splitlines():
        if line.startswith("["):
            target = line.strip("[]")
        elif line and not line.startswith("#"):
            names.add(f"{target} {line}")
    return names


def forked(work):
    """What `work` yields in a child process, until it ends or is ended."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            for result in work():
                os.write(writer, json.dumps(result).encode() + b"\n")
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(writer)
    with open(reader) as lines:
        results = [json.loads(line) for line in lines]
    os.waitpid(child, 0)
    return results


def leave_out(*_):
    pytest.skip("it needs real time")


def keep_to_the_simulator():
    sys.addaudithook(lambda event, _: leave_out() if event in ("subprocess.Popen", "socket.__new__") else None)
    time.sleep = os.openpty = leave_out


class Run:
    """A plug-in that takes the place of pytest's loop over the tests."""

    def __init__(self, options):
        self.options, self.unexplained = options, 0
        self.modules = {target: mutants.Module(imported(target), PARTS.get(target)) for target in TARGETS}
        names = [f"{target} {mutant.name}" for target, module in self.modules.items() for mutant in module.mutants]
        self.numbers = {name: number for number, name in enumerate(names)}
        self.memory = json.loads(MEMORY.read_text()) if MEMORY.exists() else {"killers": {}}
        source = digest(*sorted(ROOT.glob("motionctl/**/*.py")), Path(mutants.__file__)) + repr([TARGETS, PARTS])
        if self.memory.get("source") != source:
            self.memory |= {"source": source, "tests": {}, "tried": {}}

    def save(self):
        MEMORY.parent.mkdir(exist_ok=True)
        MEMORY.write_text(json.dumps(self.memory))

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item, call):
        """pytest's own report of a failure takes longer than most tests."""
        outcome = "passed"
        if call.excinfo:
            outcome = self.outcome = "skipped" if call.excinfo.errisinstance(pytest.skip.Exception) else "failed"
        return pytest.TestReport(item.nodeid, item.location, {}, outcome, None, call.when)

    def play(self, key, cpu_seconds):
        """A test that hangs ends the process."""
        signal.setitimer(signal.ITIMER_PROF, cpu_seconds)
        signal.alarm(120)
        self.outcome, item = "passed", self.items[key]
        with contextlib.suppress(KeyboardInterrupt):
            item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
            return self.outcome
        return "failed"

    def pytest_runtestloop(self, session):
        versions = {path: digest(path) for path in {item.path for item in session.items}}
        self.items = {f"{item.nodeid} {versions[item.path]}": item for item in session.items}
        gc.freeze()
        keep_to_the_simulator()
        self.learn()
        for target in self.options.files or TARGETS:
            self.judge(target)
        return True

    def learn(self):
        known = self.memory["tests"]

        def probing():
            for target, module in self.modules.items():
                module.probe(self.numbers[f"{target} {module.mutants[0].name}"])
            for key in unknown[:100]:
                yield key, None
                mutants.reached.clear()
                began = time.process_time()
                if (outcome := self.play(key, LONGEST_TEST)) == "passed":
                    yield key, [time.process_time() - began, sorted(mutants.reached)]
                elif outcome == "failed":
                    print(f"Left out, as it fails: {self.items[key].nodeid}", flush=True)

        while unknown := [key for key in self.items if key not in known]:
            known.update(forked(probing))
            self.save()
        self.seconds, self.reach = {}, {number: [] for number in self.numbers.values()}
        for key in filter(known.get, self.items):
            self.seconds[key], reached = known[key]
            for number in reached:
                self.reach[number].append(key)

    def promise(self, target):
        """For each test, a guess at how much it has to say of a file: more if it reaches what few others do."""
        promise = Counter()
        for mutant in self.modules[target].mutants:
            keys = self.reach[self.numbers[f"{target} {mutant.name}"]]
            for key in keys:
                promise[key] = max(promise[key], 1 + 100 / len(keys))
        for key in promise:
            path = self.items[key].path
            if Path(target).parts[0] in path.parts:
                promise[key] *= 10 if Path(target).stem in path.stem else 3
        return promise

    def likeliest(self, name, promise):
        """The tests that reach it and fit into its time. One test's many cases do not crowd out the others."""
        costs, cases = {}, Counter()
        for key in sorted(self.reach[self.numbers[name]], key=lambda key: self.seconds[key] / promise[key]):
            item = self.items[key]
            cases[item.function] += 1
            costs[key] = self.seconds[key] * cases[item.function] / promise[key]
            if item.nodeid == self.memory["killers"].get(name):
                costs[key] = 0
        left = self.options.seconds
        for key in sorted(costs, key=costs.get):
            yield key
            if (left := left - self.seconds[key]) < 0:
                return

    def killer(self, name, module, mutant, promise):
        tried = self.memory["tried"].setdefault(name, {})
        if old := next((key for key, outcome in tried.items() if outcome == "failed" and key in self.items), None):
            return old
        keys = [key for key in self.likeliest(name, promise) if key not in tried]

        def trying():
            module.apply(mutant)
            for key in keys:
                yield key, "failed"  # stands if the test hangs
                yield key, (outcome := self.play(key, 0.5 + 4 * self.seconds[key]))
                if outcome == "failed":
                    return

        if keys:
            tried.update(forked(trying))
        return next((key for key in keys if tried.get(key) == "failed"), None)

    def judge(self, target):
        module, counts, promise, listed = self.modules[target], Counter(), self.promise(target), explained()
        for mutant in module.mutants:
            name = f"{target} {mutant.name}"
            is_reached = bool(self.reach[self.numbers[name]])
            if mutant.is_an_edge and not is_reached:
                continue
            if name in listed:
                counts["explained"] += 1
            elif key := self.killer(name, module, mutant, promise):
                self.memory["killers"][name] = self.items[key].nodeid
                counts["killed"] += 1
                promise[key] += 5
            else:
                counts["surviving"] += 1
                remark = "" if is_reached else "  (not reached)"
                print(f"{target}:{mutant.change.node.lineno} {mutant.name}{remark}", flush=True)
        for name in sorted(listed - self.numbers.keys()):
            if name.startswith(f"{target} "):
                print(f"Listed in survivors.txt, but gone: {name}")
        self.save()
        self.unexplained += counts["surviving"]
        summary = ", ".join(f"{counts[verdict]} {verdict}" for verdict in ("killed", "explained", "surviving"))
        print(f"{target}: {sum(counts.values())} mutants, {summary}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*", metavar="FILE", help="below motionctl/, such as motion/rest.py")
    parser.add_argument("--seconds", type=float, default=2.0, help="CPU time that the tests get for one mutant")
    options = parser.parse_args()
    if unknown := set(options.files) - set(TARGETS):
        parser.error(f"{min(unknown)} is none of: {' '.join(TARGETS)}")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MOTIONCTL_STATE_DIR"] = scratch
        for path in [*ROOT.glob("motionctl/*/**/*.py"), *ROOT.glob("commands/**/*.py")]:  # once, for all the forks
            if not path.name.startswith("windows"):
                imported(path.relative_to(ROOT).as_posix().removeprefix("motionctl/"))
        for vendor in VENDORS:
            load(vendor)
        run, folders = Run(options), [str(ROOT / "tests" / name) for name in TESTS]
        plain = ["-p", "no:terminal", "-p", "no:xdist", "-p", "no:logging", "--capture=sys", "--assert=plain"]
        selection = ["-o", "addopts=--import-mode=importlib -m 'not sweep'", "--ignore-glob=*/test_sim.py"]
        code = pytest.main([*plain, *selection, f"--basetemp={scratch}/tests", *folders], plugins=[run])
    return code or int(run.unexplained > 0)


if __name__ == "__main__":
    sys.exit(main())
