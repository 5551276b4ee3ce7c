"""Each study as a Dagster job."""

from dataclasses import asdict

import dagster as dg

from volhouse.orchestration.defs.instance import QUIET, for_a_run
from volhouse.orchestration.studies import study_named
from volhouse.orchestration.studies.design import Findings, Request
from volhouse.orchestration.studies.run_study import conduct
from volhouse.warehouse.storage.home import Home


class StudyConfig(dg.Config):
    """The options of `volhouse study`."""

    symbol: str | None = None
    window: int | None = None
    first: str | None = None
    last: str | None = None
    calendar: str | None = None
    implied: str | None = None
    against: str | None = None
    output: str | None = None


def study_job(home: Home, name: str) -> dg.JobDefinition:
    study, step = study_named(name), name.replace("-", "_")

    @dg.op(name=step)
    def run(context: dg.OpExecutionContext, config: StudyConfig) -> Findings:
        findings = conduct(home, study, Request(**config.model_dump()))
        context.add_output_metadata({"page": dg.MetadataValue.path(findings.page), "notes": " ".join(findings.notes)})
        return findings

    @dg.job(
        name=f"study_{step}",
        description=f"The design of {study.title}, on one symbol.",
        resource_defs={"io_manager": dg.mem_io_manager},
        executor_def=dg.in_process_executor,
    )
    def job() -> None:
        run()

    return job


def launch_study(home: Home, name: str, request: Request) -> Findings:
    job, step = study_job(home.require(), name), name.replace("-", "_")
    with for_a_run(home) as instance:
        result = job.execute_in_process({"ops": {step: {"config": asdict(request)}}, **QUIET}, instance=instance)
    findings: Findings = result.output_for_node(step)
    return findings
