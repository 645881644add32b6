from .files.options import SheetOptions

__all__ = ["SheetOptions"]
