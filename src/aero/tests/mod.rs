mod bump;
mod work;
