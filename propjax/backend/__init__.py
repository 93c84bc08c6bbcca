"""One row's JAX program, run on many rows in vector registers. Nothing here knows of airplanes.

`translate` turns a jaxpr into a `graph` of scalar operations, and `tape` puts those in order. `interpreter`
runs a tape at once; `native` compiles it, which pays for many rows. `program` joins the steps.
"""
