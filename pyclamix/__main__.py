"""`python -m pyclamix`."""

from pyclamix._cli.main import main

if __name__ == "__main__":
    main()
