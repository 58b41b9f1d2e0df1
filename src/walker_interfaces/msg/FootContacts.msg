# An entry for each leg, from front to rear and left before right.

std_msgs/Header header
string[] name
bool[] contact                   # Whether the foot is felt to be on the ground.
bool[] support                   # Whether the gait has it there.
float64[] force                  # Upward, in N. Empty if no sensor tells.
geometry_msgs/Point[] position   # In the header's frame.
