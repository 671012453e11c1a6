# 'probit' is not one of the choices. Choose from: logit, log, identity
years: 2001-2004
rates:
  survival: {link: probit}
