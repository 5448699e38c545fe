"""`python -m maintpol_sym` is the `maintpol` command."""

from maintpol_sym.cli.app import main

if __name__ == "__main__":
    main()
