import tourproof as tp


def test_every_kernel_is_reached(cli):
    """A new kernel that no method calls on the samples needs a sample in studies/samples.py."""
    outcome = cli("compile", "--json")
    assert (outcome.status, outcome.json["missed"]) == (0, [])
    for name in ("core.paths._shorten", "validate.proofs.exact._extend"):
        assert f"{tp.__name__}.{name}" in outcome.json["kernels"]


def test_a_cache_that_cannot_be_written_is_an_error(cli, file, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(file("")))
    outcome = cli("compile")
    assert outcome.status == 2 and "NUMBA_CACHE_DIR" in outcome.err
