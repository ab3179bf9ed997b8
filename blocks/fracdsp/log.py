"""The one logger. The command prints its warnings; a program handles them as it likes."""

import logging

log = logging.getLogger("fracdsp")
