"""The keys of the steps that write router configuration."""

from scenarios.export.syntax import SyntaxChoice
from topologies.files.yaml_document import Section


class SyntaxKeys(Section):
    """The platform to write for, or the one for routers whose own is not known."""

    format: str = "frr"
    fallback: str | None = None

    def syntax(self) -> SyntaxChoice:
        """Without `format`, each router gets its own syntax."""
        return SyntaxChoice(self.format if "format" in self.model_fields_set else None, self.fallback)
