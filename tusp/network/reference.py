"""Passing a NamedTuple of arrays between compiled functions as one pointer.

Numba passes a tuple by value, seven words for each array in it. With dozens of arrays that costs
more than the work of a small helper, and minutes of compilation.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Fields = TypeVar("Fields")


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"&{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, list[int]]:
        return self.name, [self.target._code]

    def field(self, name: str) -> tuple[int, Any]:
        index = self.target.fields.index(name)
        member = self.target[index]
        return index, _Reference(member) if isinstance(member, types.BaseNamedTuple) else member


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.target).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name)[1] if name in reference.target.fields else None


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index, member = reference.field(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, index)
    return address if isinstance(member, _Reference) else builder.load(address)


def by_reference(fields: Fields) -> Fields:
    """Return a stand-in with the same fields, valid until the calling function returns."""
    return fields


@intrinsic  # type: ignore[untyped-decorator]
def _on_the_stack(typing_context: Any, fields: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(fields)(fields), generate


by_reference = _on_the_stack  # noqa: F811 - the definition above is for readers and type checkers
