"""``python -m hiprec_tori``."""

from hiprec_tori.cli.app import main

if __name__ == "__main__":
    main()
