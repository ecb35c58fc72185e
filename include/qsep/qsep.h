/* qsep: block quasiseparable matrices. This header includes all the others. */
#ifndef QSEP_QSEP_H
#define QSEP_QSEP_H

#include <qsep/algebra.h>
#include <qsep/base.h>
#include <qsep/cholesky.h>
#include <qsep/covariance.h>
#include <qsep/eig.h>
#include <qsep/gp.h>
#include <qsep/gradient.h>
#include <qsep/hessenberg.h>
#include <qsep/io.h>
#include <qsep/matrix.h>
#include <qsep/ordering.h>
#include <qsep/pencil.h>
#include <qsep/qd.h>
#include <qsep/roots.h>
#include <qsep/solve.h>
#include <qsep/spectrum.h>
#include <qsep/status.h>
#include <qsep/structured.h>

#endif
