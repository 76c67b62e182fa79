"""Keeps the import paths of earlier releases working. Nothing is imported until an old path is used.

When a released module or name moves, add a row here. Paths are relative to `pulsewright`.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from importlib.abc import Loader

# Where each module went. If its path is still in use, as by a package, it forwards the names that it lacks.
MODULES = {
    "boards.common.station.backlog": "boards.common.station.sample_queue",
    "boards.common.station.bulletin": "boards.common.station.telemetry",
    "boards.common.station.inbox": "boards.common.station.receiver",
    "boards.common.station.intake": "boards.common.station.acquisition",
    "boards.common.station.outbox": "boards.common.station.transmit_queue",
    "boards.common.station.watch": "boards.common.station.channel",
    "boards.common.station.words": "boards.common.station.string_table",
    "evaluation.choice": "evaluation.evaluate",
    "evaluation.measures": "evaluation.metrics",
    "evaluation.scores": "evaluation.alarms",
    "firmware.alarms": "firmware.core.alarms",
    "firmware.beat_features": "firmware.pulse.beat_features",
    "firmware.beats": "firmware.pulse.beats",
    "firmware.chou": "firmware.chou2022.pipeline",
    "firmware.chou_blocks": "firmware.chou2022.blocks",
    "firmware.chou_contact": "firmware.chou2022.contact",
    "firmware.chou_dft": "firmware.chou2022.dft",
    "firmware.chou_low_pass": "firmware.chou2022.low_pass",
    "firmware.chou_notch": "firmware.chou2022.notch",
    "firmware.chou_peaks": "firmware.chou2022.peaks",
    "firmware.chou_waves": "firmware.chou2022.waves",
    "firmware.contact": "firmware.pulse.contact",
    "firmware.cosine": "firmware.dsp.cosine",
    "firmware.detector": "firmware.pulse.detector",
    "firmware.ecg": "firmware.ecg.pipeline",
    "firmware.ecg_complex": "firmware.ecg.complex",
    "firmware.ecg_contact": "firmware.ecg.contact",
    "firmware.ecg_features": "firmware.ecg.features",
    "firmware.ecg_filter": "firmware.ecg.filter",
    "firmware.ecg_qrs": "firmware.ecg.qrs",
    "firmware.ecg_template": "firmware.ecg.template",
    "firmware.ecg_waveform": "firmware.ecg.waveform",
    "firmware.envelope": "firmware.pulse.envelope",
    "firmware.forest": "firmware.core.forest",
    "firmware.habits": "firmware.pulse.recent",
    "firmware.history": "firmware.pulse.history",
    "firmware.intmath": "firmware.dsp.intmath",
    "firmware.observation": "firmware.core.observation",
    "firmware.octaves": "firmware.dsp.octaves",
    "firmware.prv": "firmware.prv.features",
    "firmware.prv_entropy": "firmware.prv.entropy",
    "firmware.prv_spectrum": "firmware.prv.spectrum",
    "firmware.prv_statistics": "firmware.prv.statistics",
    "firmware.quality": "firmware.pulse.quality",
    "firmware.resampler": "firmware.dsp.resampler",
    "firmware.rules": "firmware.core.rules",
    "firmware.sensor": "firmware.pulse.sensor",
    "firmware.shape": "firmware.pulse.shape",
    "firmware.slope": "firmware.pulse.slope",
    "firmware.upstrokes": "firmware.pulse.upstrokes",
    "firmware.wave_features": "firmware.pulse.wave_features",
    "firmware.wearable": "firmware.pulse.pipeline",
    "firmware.wearer": "firmware.pulse.baseline",
    "firmware.windows": "firmware.dsp.windows",
    "labels.annotations": "datasets.annotations",
    "labels.beats": "datasets.corrected_beats",
    "labels.decisions": "running",
    "labels.finding": "datasets.finding",
    "labels.labelled": "datasets.record",
    "labels.manifest": "datasets.manifest",
    "labels.scoring": "evaluation.labels",
    "labels.sheet": "datasets.sheet",
    "link.replay": "targets.replay",
    "recordings.arrays": "recordings.formats.arrays",
    "recordings.edf": "recordings.formats.edf",
    "recordings.formats": "recordings.formats.detection",
    "recordings.native": "recordings.formats.native",
    "recordings.text": "recordings.formats.text.reader",
    "recordings.text_file": "recordings.formats.text.file",
    "recordings.text_header": "recordings.formats.text.header",
    "recordings.text_layout": "recordings.formats.text.layout",
    "recordings.text_rows": "recordings.formats.text.rows",
    "recordings.wfdb_header": "recordings.formats.wfdb_header",
    "recordings.wfdb_record": "recordings.formats.wfdb_record",
    "studies.chou_features": "paper_features",
    "studies.chou_plots": "studies.chou.plots",
    "studies.classifiers": "studies.chou.classifiers",
    "studies.cohort": "studies.chou.cohort",
    "studies.device": "waves.beats",
    "studies.ecg": "studies.cheng2017.study",
    "studies.ecg.complexity": "studies.cheng2017.complexity",
    "studies.ecg.lead": "studies.cheng2017.lead",
    "studies.ecg.personal": "studies.cheng2017.personal",
    "studies.ecg.published": "studies.cheng2017.published",
    "studies.ecg.segments": "studies.cheng2017.segments",
    "studies.ecg.spectral": "studies.cheng2017.spectral",
    "studies.ecg.svm": "studies.cheng2017.svm",
    "studies.ecg.temporal": "studies.cheng2017.temporal",
    "studies.ecg.trials": "studies.cheng2017.feature_sets",
    "studies.effort": "studies.chou.protocol",
    "studies.fitting": "waves.fitting",
    "studies.interval_sets": "studies.chou2019.interval_sets",
    "studies.kernels": "studies.chou2020.study",
    "studies.mixtures": "waves.mixtures",
    "studies.overlaps": "datasets.overlap",
    "studies.prv": "studies.chou2022.study",
    "studies.prv_float": "studies.chou.prv_float",
    "studies.pulses": "waves.cutting",
    "studies.rhythms": "studies.liu2022.study",
    "studies.survey": "studies.chou.cohort_beats",
    "studies.wave": "studies.chou2019.study",
    "studies.wave_experiments": "studies.chou.wave_experiments",
    "targets.bytecode": "toolchain.bytecode",
    "targets.cache": "toolchain.cache",
    "targets.sources": "toolchain.sources",
    "targets.zig": "toolchain.zig",
    "training.ecg_beats": "datasets.ecg_beats",
    "training.presets": "training.train",
    "training.targets": "training.pulse_targets",
}

# Single names that were renamed, or that left their module.
NAMES = {
    "studies.wave.WaveParameters": "waves.parameters.WaveParameters",
    "studies.wave.fit_pulses": "waves.parameters.fit_pulses",
    "studies.wave.wave_parameters": "waves.parameters.wave_parameters",
}

_PREFIX = "pulsewright."
_SPLIT_MODULES = {name.rpartition(".")[0] for name in NAMES}
_OLD_PACKAGES = {path.rpartition(".")[0] for path in (*MODULES, *_SPLIT_MODULES)}


def _forward(module: ModuleType, name: str) -> object:
    """The `__getattr__` of a module that has lost names."""
    old = module.__name__.removeprefix(_PREFIX)
    if new := NAMES.get(f"{old}.{name}"):
        home, _, new_name = new.rpartition(".")
        return getattr(import_module(_PREFIX + home), new_name)
    # `from package import submodule` asks here first, and must not start an import cycle.
    is_submodule = PathFinder.find_spec(name, vars(module).get("__path__", []))
    if old in MODULES and not name.startswith("__") and not is_submodule:
        return getattr(import_module(_PREFIX + MODULES[old]), name)
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


class _Importer:
    """Finds and loads the paths in the tables, and leaves all others to Python."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        old = fullname.removeprefix(_PREFIX)
        forwards = old in MODULES or old in _SPLIT_MODULES
        if old == fullname or not (forwards or old in _OLD_PACKAGES):
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, _Importer))
        spec = next(filter(None, (finder.find_spec(fullname, path) for finder in others)), None)
        if spec is None or spec.origin is None:  # a folder of stale bytecode has no origin
            return ModuleSpec(fullname, cast("Loader", self), is_package=old in _OLD_PACKAGES)
        if forwards:
            spec.loader_state, spec.loader = spec.loader, cast("Loader", self)
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        spec = cast(ModuleSpec, module.__spec__)
        old = spec.name.removeprefix(_PREFIX)
        if source_loader := spec.loader_state:
            module.__loader__ = spec.loader = source_loader
            source_loader.exec_module(module)
        elif old not in _SPLIT_MODULES and old not in _OLD_PACKAGES:
            sys.modules[spec.name] = import_module(_PREFIX + MODULES[old])  # one module under both names
            return
        vars(module).setdefault("__getattr__", partial(_forward, module))


def install() -> None:
    sys.meta_path.insert(0, _Importer())
