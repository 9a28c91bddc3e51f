"""The responses that a study declares for a solver."""

from pydantic import Field, field_validator

from rtframe import Quantity, Schema


class Response(Schema):
    name: str = Field(description="its name in the output and in expressions")
    unit: str = Field("", description="its unit, as a label for the results; nothing is converted")
    description: str = Field("", description="what it is, as a label for the results")
    dimension: str | None = Field(
        None, description='makes it a list, and names what the values run along, such as "storey"'
    )

    @field_validator("name", "dimension")
    @classmethod
    def _check_name(cls, name: str | None) -> str | None:
        if name is not None and not (name.isascii() and name.isidentifier()):
            raise ValueError(f"'{name}' is not a name; use ASCII letters, digits and _, with no digit first")
        return name

    def quantity(self) -> Quantity:
        return Quantity(self.description, self.unit, vector=self.dimension is not None, dimension=self.dimension or "")
