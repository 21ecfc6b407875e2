"""Start vlab from a checkout: the same as the `vlab` command."""

from vlab.cli.main import main

if __name__ == "__main__":
    main()
