"""Small readings files in each program's layout, with made-up numbers."""

DCMTK = "# a monitor\nmax 1023\namb\t0.5\n\n# DDL LumVal\n0 0.25\n512 40.5 # grey\n1023 200.0\n"

PACS_OLD = """#  lumResponse vers. 1.5b
#  Display ID: TEST_1
1  50.0  #ff0000
2  0.250  #000000
3  0.260  #000001
4  200.0  #ffffff
"""

PACS_NEW = """#  lumResponse vers. 2.5
#  Display ID: TEST_1
#  0.300000  #000000
   1    0.250  #000000    1 1  0.0000   0.0000   0.0000
   2    0.260  #000001    1 2  0.0392   0.1978   0.4683
   3  200.000  #ffffff  256 1  0.0000   0.1978   0.4683
"""

TI3 = """CTI3
DEVICE_CLASS "DISPLAY"
LUMINANCE_XYZ_CDM2 "190.0 200.0 218.0"
BEGIN_DATA_FORMAT
SAMPLE_ID SAMPLE_NAME XYZ_X XYZ_Y XYZ_Z
RGB_R RGB_G RGB_B
END_DATA_FORMAT
NUMBER_OF_SETS 3
BEGIN_DATA
1 "full white" 95.0 100.0 109.0 100.0 100.0 100.0
2 "#2" 0.1 0.125 0.2 0.0 0.0 0.0
3 red 41.0 21.0 2.0 100.0 0.0 0.0
END_DATA
CAL
BEGIN_DATA_FORMAT
RGB_I RGB_R RGB_G RGB_B
END_DATA_FORMAT
BEGIN_DATA
0.0 0.0 0.0 0.0
1.0 1.0 0.9 0.8
END_DATA
"""

CSV = """Monitor 3
Level (%);L 1 [fL];L 2 [fL];x;y;Note
0;0,25;0,26;0,31;0,32;black
25;5,5;;0,31;0,32;
50;20,5;20,4;0,31;0,33;"a;b"
100;1.070,5;1.070,1;0,31;0,33;
"""

ALL = (DCMTK, PACS_OLD, PACS_NEW, TI3, CSV, "0.4\n1.5\n9\n30.25\n", "r,g,b,Y\n0,0,0,1\n1,1,1,99\n")
