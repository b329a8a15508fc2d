from django.dispatch import Signal

# Sent with `notice` inside the issuing transaction, so a receiver's rows commit with it or not at all.
notice_issued = Signal()
