"""What estimates an integral once it is compiled. It imports numpy, never the compiler.

`mcdsl run` imports these modules. A standalone script holds the definitions that it needs, copied into one
namespace. So top-level names are unique across this package, and its modules import each other only as
`from ..room.module import name`. What few runs need is imported in the function that uses it.
"""
