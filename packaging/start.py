"""Set up whatever is missing, then run `soundalike` with this script's arguments."""

import sys

from environment import hand_over, program, set_up

if __name__ == "__main__":
    try:
        set_up()
    except KeyboardInterrupt:
        sys.exit("\nSet-up was stopped. Run the same command to go on with it.")
    hand_over([program("soundalike"), *sys.argv[1:]])
