

                     SUMMARY OF  PM3 CALCULATION

                                                       MOPAC v22.0.6 Linux
                                                       Sun Dec 20 06:57:36 2026

           Empirical Formula: H2 O  =     3 atoms

 PM3 CHARGE=1 PRTCHAR AIGOUT SYMMETRY
 water cation



     GEOMETRY OPTIMISED USING EIGENVECTOR FOLLOWING (EF).     
     SCF FIELD WAS ACHIEVED                                   

          HEAT OF FORMATION       =        224.15751 KCAL/MOL =     937.87504 KJ/MOL
          GRADIENT NORM           =          0.57321          =       0.33094 PER ATOM
          DIPOLE                  =          1.98018 DEBYE   POINT GROUP:  C2v 
          (SZ)                    =          0.500000
          (S**2)                  =          0.752074
          NO. OF ALPHA ELECTRONS  =          4
          NO. OF BETA  ELECTRONS  =          3
          CHARGE ON SYSTEM        =         +1
          IONIZATION POTENTIAL    =         25.200922 EV
          ALPHA SOMO LUMO (EV)    =        -25.436 -6.835
          BETA  SOMO LUMO (EV)    =        -25.201-11.747
          MOLECULAR WEIGHT        =         18.0152
          COSMO AREA              =         42.32 SQUARE ANGSTROMS
          COSMO VOLUME            =         25.10 CUBIC ANGSTROMS

          MOLECULAR DIMENSIONS (Angstroms)

            Atom       Atom       Distance
            H     3    H     2     1.60962
            O     1    H     3     0.53644
            O     1    H     2     0.00000
          SCF CALCULATIONS        =          8
          WALL-CLOCK TIME         =      0.035 SECONDS
          COMPUTATION TIME        =      0.013 SECONDS


          FINAL GEOMETRY OBTAINED                                    CHARGE
 PM3 CHARGE=1 PRTCHAR AIGOUT SYMMETRY
 water cation

  O     0.00000000 +0    0.0000000 +0    0.0000000 +0     0     0     0  0.3859
  H     0.96720670 +1    0.0000000 +0    0.0000000 +0     0     0     0  0.3071
  H     0.96720670 +0  112.6290865 +1    0.0000000 +0     1     2     0  0.3071

   2  1    3



  GEOMETRY IN GAUSSIAN Z-MATRIX STYLE
 PM3 CHARGE=1 PRTCHAR AIGOUT SYMMETRY
 water cation

  O 
  H    1   r21        
  H    1   r21           2   a312       

   r21            0.967207
   a312           2.190812
