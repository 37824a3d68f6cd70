"""What a term of the search can say about itself."""

from typing import TYPE_CHECKING, Any, ClassVar

from owfdesign.compiled.struct import NoFields, Struct

if TYPE_CHECKING:
    from owfdesign.search.chain import Chain
    from owfdesign.search.setup import SearchSetup
else:
    Chain = SearchSetup = Any


class Term:
    """`kernels` are by the hooks of `search/hooks.py`. Each gets the term's `Shared` and `Own` structs and the tree."""

    Shared: ClassVar[type[Struct]] = NoFields
    Own: ClassVar[type[Struct]] = NoFields
    kernels: ClassVar[dict[str, Any]] = {}
    kept_fields: ClassVar[tuple[str, ...]] = ()  # those of `Own` that a copy of a chain cannot work out again
    example: ClassVar[dict[str, Any]] = {}  # changes to a plain case under which it is not zero, for the tests

    def set_up(self, setup: SearchSetup, shared: Any) -> None:
        """Once, before the search."""

    def revalue(self, setup: SearchSetup, shared: Any) -> None:
        """After the setup's marginal values have changed."""

    def refresh(self, chain: Chain, shared: Any, own: Any) -> None:
        """Work out its state from the chain's positions."""

    def before_batch(self, chain: Chain, shared: Any, own: Any, temperature: float, leeway_m: float) -> None:
        pass

    def ranking_eur(self, chain: Chain, shared: Any, own: Any) -> float:
        """What it adds to a chain's cost, where chains are compared."""
        return self.exact_eur(chain, shared, own)

    def exact_eur(self, chain: Chain, shared: Any, own: Any) -> float:
        """Its value from the positions alone. A test holds the kernels' changes to this."""
        raise NotImplementedError
