"""The typed results that stages hand to each other, as JSON in the run's folder.

Old runs stay readable, so a field that is added needs a default.
"""

from typing import ClassVar, Self

from pydantic import BaseModel, Field, InstanceOf

from drdp_tasks.workspace.runs import Run


class Saved(BaseModel, frozen=True):
    FILE: ClassVar[str]
    INDENT: ClassVar[int | None] = 2  # None for long lists, which are slow to indent

    @classmethod
    def is_in(cls, run: Run) -> bool:
        return run.has(cls.FILE)

    @classmethod
    def read(cls, run: Run) -> Self:
        return cls.model_validate(run.load(cls.FILE) | {"run": run})

    @classmethod
    def read_parts(cls, run: Run) -> list[Self]:
        """Where each network has written one."""
        return [cls.model_validate(record) for record in run.load_all(cls.FILE)]

    def write(self, run: Run, part: int | None = None) -> Self:
        name = self.FILE if part is None else f"{self.FILE}/{part:04}"
        run.save(name, self.model_dump(), self.INDENT)
        return self


class HandOff(Saved, frozen=True):
    """A result too large for memory. Its fields are the figures; its tables are in its run."""

    run: InstanceOf[Run] = Field(exclude=True, repr=False)


class AirflowRun(Saved, frozen=True):
    """The DAG run that a run belongs to, if any."""

    FILE = "airflow"

    dag_id: str
    run_id: str
