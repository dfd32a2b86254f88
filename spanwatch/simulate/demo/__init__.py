"""The demo: the bridge of Wu et al. (2019), with simulated sensors."""

from spanwatch.simulate.demo.folder import write_demo_config
from spanwatch.simulate.demo.sensors import demo_batches

__all__ = ["demo_batches", "write_demo_config"]
