"""Start the device. `aed flash` writes this file last, so half an upload never runs."""

from boards.built_for import mismatch

if mismatch():
    print(mismatch())
else:
    from boards.common.start import main

    main()
