"""What a verification found."""

from datetime import datetime

from pydantic import BaseModel, Field


class Discrepancy(BaseModel):
    table: str
    message: str
    trial: str | None = None
    event: int | None = Field(None, description="The event that is at fault, or that the row contradicts.")


class Verification(BaseModel):
    ok: bool
    events: int
    head: str = Field(description="`ID:HASH` of the last event. Keep it elsewhere, to give it next time.")
    given_head: str | None = Field(description="The head that the trail was checked against, if any.")
    fault_count: int
    faults: list[Discrepancy]
    warnings: list[str]
    verified_at: datetime

    def within(self, code: str) -> "Verification":
        """For a reader of one trial. Faults elsewhere still count, but their data stay hidden."""
        faults = [fault for fault in self.faults if fault.trial == code or fault.table == "head"]
        if hidden := len(self.faults) - len(faults):
            message = f"Faults outside this trial: {hidden}. Verifying the whole trail names them."
            faults.append(Discrepancy(table="", message=message))
        return self.model_copy(update={"faults": faults})
