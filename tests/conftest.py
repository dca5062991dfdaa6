"""pytest runs the Python tests, and each C test as one more."""
import os
import subprocess

import pytest

from support.whorl import MPIRUN, PROGRAM, ROOT, TIMEOUT, Whorl


# Loading these is a quarter of the time of a short run.
os.environ["HWLOC_PLUGINS_BLACKLIST"] = "hwloc_gl,hwloc_opencl,hwloc_pci,hwloc_xml_libxml"


@pytest.fixture
def whorl(tmp_path):
    return Whorl(tmp_path)


class CSource(pytest.File):
    def collect(self):
        yield CProgram.from_parent(self, name="1-rank", launcher=[])
        if self.path.stem.endswith("_ranks"):
            yield CProgram.from_parent(self, name="3-ranks", launcher=[MPIRUN, "-np", "3"])


class CProgram(pytest.Item):
    def __init__(self, *, launcher, **options):
        super().__init__(**options)
        self.launcher = launcher
        if not launcher:
            self.add_marker("sanitized")

    def runtest(self):
        program = PROGRAM.parent / self.path.relative_to(ROOT).with_suffix("")
        result = subprocess.run(
            ["timeout", str(TIMEOUT), *self.launcher, program], cwd=ROOT, text=True,
            env={**os.environ, "OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "passive"},
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            errors="replace")
        if result.returncode != 0:
            pytest.fail(f"{program}: exit {result.returncode}\n{result.stdout}", pytrace=False)

    def reportinfo(self):
        return self.path, None, f"{self.path.name} {self.name}"


def pytest_collect_file(file_path, parent):
    if file_path.match("test_*.c"):
        return CSource.from_parent(parent, path=file_path)
    return None


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and reporter.stats:
        passed, failed, errors = (len(reporter.stats.get(outcome, []))
                                  for outcome in ("passed", "failed", "error"))
        reporter.write_line(f"{passed} passed, {failed + errors} failed")
