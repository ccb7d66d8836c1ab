\ Doors and windows that share three machines. The optimum is 36, at 2 doors and 6 windows.
Maximize
 profit: 3 doors + 5 windows
Subject To
 lathe: doors <= 4
 press: 2 windows <= 12
 paint: 3 doors + 2 windows <= 18
End
